package azuredoor

import (
	"context"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"lakegate/internal/auth/sas"
	"lakegate/internal/auth/sharedkey"
	"lakegate/internal/lake"
	"lakegate/workspace"
)

// A call is one request on its way through the door.
type call struct {
	door      *Door
	w         http.ResponseWriter
	r         *http.Request
	id        string
	operation string
	batch     *call

	// query has its names in lower case, and no empty value.
	query map[string]string
	// dfs says whether replies take the form of DFS or of Blob.
	dfs     bool
	session *lake.Session
	// token is the SAS that the session came from, if any.
	token *sas.Token
	// takesACLs is set if the request has headers for an owner, a mode or an ACL, and its path is in a Filesystem.
	takesACLs bool
	// path starts at the container, and is the root for a call on the account.
	path workspace.Path
}

func (c *call) context() context.Context { return c.r.Context() }

func (c *call) header(name string) string { return c.r.Header.Get(name) }

func (c *call) param(name string) string { return c.query[strings.ToLower(name)] }

// set keeps a header's letter case, which some clients go by.
func (c *call) set(name, value string) {
	if value != "" {
		c.w.Header()[name] = []string{value}
	}
}

func parseQuery(raw string) (map[string]string, error) {
	values, err := url.ParseQuery(raw)
	if err != nil {
		return nil, badParameter("the query is not properly encoded")
	}
	query := map[string]string{}
	for name, given := range values {
		if name = strings.ToLower(name); len(given) > 1 || query[name] != "" {
			return nil, badParameter("the query parameter %q is repeated", name)
		} else if given[0] != "" {
			query[name] = given[0]
		}
	}
	return query, nil
}

// method is the one that is meant. Hadoop cannot send a PATCH.
func (c *call) method() string {
	if c.r.Method == http.MethodPut && strings.EqualFold(c.header("X-Http-Method-Override"), http.MethodPatch) {
		return http.MethodPatch
	}
	return c.r.Method
}

func (c *call) flag(name string) (bool, error) {
	switch strings.ToLower(c.param(name)) {
	case "true":
		return true, nil
	case "false", "":
		return false, nil
	}
	return false, badParameter("%s takes true or false", name)
}

func (c *call) position() (int64, error) {
	position, err := strconv.ParseUint(c.param("position"), 10, 62)
	if err != nil {
		return 0, badParameter("position must be a number of bytes")
	}
	return int64(position), nil
}

func (c *call) parsePath(op operation) (err error) {
	if op.level == onAccount {
		return nil
	}
	if c.path, err = c.resolve(c.r.URL.Path, op.level == onContainer); err != nil {
		return err
	}
	if _, key := c.path.Cut(); c.path.IsRoot() || op.level == onContainer && !key.IsRoot() {
		return refusal(http.StatusBadRequest, "InvalidUri", "%s does not apply to this URL", op.name)
	}
	return nil
}

// usualAccounts are what clients put in front of the container when they know of no other account.
var usualAccounts = []string{"onelake", "null", "devstoreaccount1"}

// resolve parses a decoded URL path, whose first segment may be an account.
func (c *call) resolve(urlPath string, isContainer bool) (workspace.Path, error) {
	first, rest, _ := strings.Cut(strings.TrimPrefix(urlPath, "/"), "/")
	if isAccount, err := c.isAccount(first, rest, isContainer); err != nil {
		return workspace.Path{}, err
	} else if isAccount {
		first, rest, _ = strings.Cut(rest, "/")
	}
	if rest == "/" {
		rest = "" // clients name the root "/", and then join that to the container
	}
	if first == "" && rest == "" {
		return workspace.Path{}, nil
	}
	return parseName("the path", first+"/"+rest)
}

// isAccount reports whether a path's first segment is an account. Users may be
// able to make aliases, so no alias turns one reading of a URL into the other.
func (c *call) isAccount(first, rest string, isContainer bool) (bool, error) {
	second, below, _ := strings.Cut(rest, "/")
	third, _, _ := strings.Cut(below, "/")
	signer, _ := sharedkey.Account(c.r)
	knownAccount := first == signer || slices.Contains(usualAccounts, first)
	firstIsBucket, firstIsAlias := c.door.Lake.IsBucket(first)
	secondIsBucket, secondIsAlias := c.door.Lake.IsBucket(second)
	secondIsWorkspace := secondIsBucket && !secondIsAlias
	itemFollows := secondIsWorkspace && itemName.MatchString(third)
	switch {
	case second == "" || isContainer:
		return second != "", nil
	case !firstIsBucket:
		return knownAccount || secondIsWorkspace, nil
	case !firstIsAlias:
		return secondIsBucket && !itemName.MatchString(second), nil // a workspace holds only items
	case knownAccount && itemFollows:
		return true, nil
	case itemFollows || knownAccount && secondIsBucket:
		return false, refusal(http.StatusBadRequest, "InvalidUri", "%q could be an account or a container here; put the account onelake in front of the container", first)
	}
	return false, nil
}

// itemName goes by the form alone, or a reply would tell which items exist.
var itemName = regexp.MustCompile(`(?i)\.(lakehouse|warehouse|kqldatabase|filesystem)$|^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)

func parseName(what, text string) (workspace.Path, error) {
	path, err := workspace.ParsePath(text)
	if err != nil {
		return path, refusal(http.StatusBadRequest, "InvalidResourceName", "%s is refused: %v", what, err)
	}
	return path, nil
}

func (c *call) container() string {
	name, _ := c.path.Cut()
	return name
}
