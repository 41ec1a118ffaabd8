package rest

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"lakegate/internal/auth/keyring"
	"lakegate/internal/clientconfig"
	"lakegate/internal/jsonfile"
	"lakegate/internal/lake"
	"lakegate/internal/policyedit"
	"lakegate/workspace"
)

type managedWorkspace struct {
	ID          string `json:"id"`
	DisplayName string `json:"displayName"`
	Role        string `json:"role"`
}

type meBody struct {
	Principal  principalBody      `json:"principal"`
	IsOperator bool               `json:"isOperator"`
	Manages    []managedWorkspace `json:"manages"`
	Policy     struct {
		Version string `json:"version"`
		// Valid is false while the files on disk are not the policy in force. Faults are for operators.
		Valid  bool     `json:"valid"`
		Faults []detail `json:"faults,omitempty"`
	} `json:"policy"`
}

func getMe(c *call) error {
	me := meBody{Principal: bodyOfPrincipal(c.caller), IsOperator: c.isOperator(), Manages: []managedWorkspace{}}
	for _, w := range c.view.Policy().Workspaces {
		if c.overseesWorkspace(w) {
			me.Manages = append(me.Manages, managedWorkspace{w.ID, w.Name, c.roleIn(w).String()})
		}
	}
	faults := c.api.Faults()
	me.Policy.Version, me.Policy.Valid = c.view.Version(), len(faults) == 0
	if !me.IsOperator {
		// The file's name and the place in it tell a manager where to look, and nothing of what it holds.
		faults = slices.DeleteFunc(faults, func(p jsonfile.Problem) bool { return !c.overseesFile(p.File) })
		for i := range faults {
			faults[i].Message = "a fault; an operator can see which"
		}
	}
	me.Policy.Faults = detailsOf(faults, "")
	return c.reply(http.StatusOK, me)
}

func (c *call) overseesFile(name string) bool {
	inside, ok := strings.CutPrefix(name, policyedit.WorkspacesDir+"/")
	path, err := workspace.ParsePath(inside)
	if strings.HasSuffix(name, ".json") { // or else the fault is about a folder
		path, _ = path.Split()
	}
	return ok && err == nil && !path.IsRoot() && c.overseesPath(path)
}

type keyBody struct {
	ID      string    `json:"id"`
	Status  string    `json:"status"`
	Created time.Time `json:"created,omitzero"`
	Expires time.Time `json:"expires,omitzero"`
	// Secret and ClientSettings come once, with the new key.
	Secret         string           `json:"secret,omitempty"`
	ClientSettings []clientSettings `json:"clientSettings,omitempty"`
}

func listKeys(c *call) error {
	own, err := c.session.OwnKeys(c.context())
	if err != nil {
		return err
	}
	bodies := make([]keyBody, len(own))
	for i, key := range own {
		bodies[i] = keyBody{ID: key.ID, Status: key.Status, Created: key.Created, Expires: key.Expires}
	}
	return replyPage(c, bodies, func(key keyBody) string { return key.ID })
}

func createKey(c *call) error {
	var asked struct{ Expires string }
	if c.r.ContentLength != 0 {
		if err := c.decode(&asked); err != nil {
			return err
		}
	}
	now := time.Now().UTC().Truncate(time.Second)
	latest := now.Add(lake.MaxOwnKeyLifetime)
	expires, err := time.Parse(time.RFC3339, cmp.Or(asked.Expires, latest.Format(time.RFC3339)))
	if err != nil || !expires.After(now) || expires.After(latest.Add(time.Hour)) { // an hour for the client's clock
		return badBody("expires is a time such as %s, at most 90 days from now", latest.Format(time.RFC3339))
	}
	key, err := c.session.CreateOwnKey(c.context(), expires.UTC().Truncate(time.Second))
	if err != nil {
		return err
	}
	return c.reply(http.StatusCreated, keyBody{key.ID, keyring.Active, now, key.Expires, key.Secret.Reveal(), c.clientSettings(key.ID, key.Secret.Reveal())})
}

func revokeKey(c *call) error {
	if err := c.session.RevokeOwnKey(c.context(), c.r.PathValue("key")); err != nil {
		return err
	}
	return c.reply(http.StatusOK, nil)
}

type clientSettings struct {
	Client   string `json:"client"`
	Settings string `json:"settings"`
}

// clientSettings leaves out a client that cannot use this gateway as it is set up.
func (c *call) clientSettings(key, secret string) (all []clientSettings) {
	for _, client := range clientconfig.Clients {
		if settings, err := clientconfig.Render(client, false, clientconfig.Gateway{URL: c.api.DataURL(c.r.Host), Key: key, Secret: secret}); err == nil {
			all = append(all, clientSettings{client, settings})
		}
	}
	return all
}

func listClientSettings(c *call) error {
	return c.reply(http.StatusOK, page[clientSettings]{Value: c.clientSettings(clientconfig.KeyPlaceholder, clientconfig.SecretPlaceholder)})
}
