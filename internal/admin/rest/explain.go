package rest

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/review"
	"lakegate/roles"
	"lakegate/workspace"
)

func (c *call) pathParam() (workspace.Path, error) {
	path, err := workspace.ParsePath(strings.TrimPrefix(c.param("path"), "/"))
	if err != nil {
		return path, badParameter("path is refused: %v", err)
	}
	if path.IsRoot() {
		return path, badParameter("path must start with a workspace or an alias")
	}
	c.subject = c.view.Canonical(path)
	return path, nil
}

// overseenPath returns the path parameter, for a caller who may ask about others there.
func (c *call) overseenPath() (workspace.Path, error) {
	path, err := c.pathParam()
	if err == nil && !c.overseesPath(path) {
		err = c.deny("to ask about others takes the workspace role Member, and a path in an item that is open to you")
	}
	return path, err
}

func parseAction(name string) (access.Action, error) {
	name, err := oneOf("action", name, "read", "list", "write", "append", "delete", "manage")
	return access.Action(name), err
}

// tell leaves out of an explanation what it would give away of parts that the caller does not oversee.
func (c *call) tell(d *access.Decision, steps []access.Step) []access.Step {
	item, path := d.End()
	if c.isOperator() || item == nil && d.Ruling.List == nil {
		return steps
	}
	if len(d.Followed()) > 0 && !c.overseesWay(d) {
		first := slices.IndexFunc(steps, func(step access.Step) bool { return strings.HasPrefix(step.Subject, "shortcut ") })
		own := slices.DeleteFunc(slices.Clone(steps[:first+1]), func(step access.Step) bool { return strings.HasPrefix(step.Subject, "group ") })
		return append(own, access.Step{Subject: "target", Detail: "is decided by rules that you do not manage"})
	}
	if list := d.Ruling.List; list != nil && d.Rule == access.ParentOfList {
		if on, err := workspace.ParsePath(list.On); err != nil || !c.overseesPath(on) {
			return append(slices.Clone(steps[:len(steps)-1]), access.Step{Subject: "list", Detail: "opens something beneath, which is closed to you"})
		}
	}
	if d.Rule == access.ParentOfGrant && c.mayLeadToClosed(item, path, d.Role) {
		return append(slices.Clone(steps[:len(steps)-1]), access.Step{Subject: "role " + d.Role.Name, Detail: "grants something beneath"})
	}
	return steps
}

// mayLeadToClosed reports whether a role has a grant beneath a folder that the caller does not oversee.
func (c *call) mayLeadToClosed(item *access.Item, folder workspace.Path, role *roles.Role) bool {
	return role != nil && slices.ContainsFunc(slices.Concat(role.Read, role.ReadWrite), func(grant workspace.Path) bool {
		_, beneath := grant.Within(folder)
		return beneath && !c.oversees(item, grant)
	})
}

type explanation struct {
	Allowed       bool          `json:"allowed"`
	Principal     principalBody `json:"principal"`
	Action        access.Action `json:"action"`
	Via           workspace.Via `json:"via,omitempty"`
	Path          string        `json:"path"`
	Rule          access.Rule   `json:"rule"`
	Steps         []access.Step `json:"steps"`
	PolicyVersion string        `json:"policyVersion"`
}

func explain(c *call) error {
	path, err := c.overseenPath()
	if err != nil {
		return err
	}
	principal, principalErr := c.principal(http.StatusBadRequest, c.param("principal"))
	action, actionErr := parseAction(cmp.Or(c.param("action"), "read"))
	if err := cmp.Or(principalErr, actionErr); err != nil {
		return err
	}
	asker, via := principal, workspace.Via("")
	if c.param("via") != "" {
		var ok bool
		item, _ := c.view.ItemAt(path)
		if via, ok = access.ParseVia(c.param("via")); !ok || item == nil {
			return badParameter("via takes sql or semanticModel, and a path in an item")
		}
		asker = c.view.Delegate(principal, workspace.Delegation{Item: item, Via: via})
	}
	d, err := c.session.As(asker).Explain(c.context(), action, path)
	if err != nil {
		return err
	}
	return c.reply(http.StatusOK, explanation{d.Allowed, bodyOfPrincipal(principal), action, via, path.String(), d.Rule, c.tell(d, d.Explain()), c.view.Version()})
}

type holderBody struct {
	Principal principalBody `json:"principal"`
	Action    access.Action `json:"action"`
	Via       workspace.Via `json:"via,omitempty"`
	Rule      access.Rule   `json:"rule"`
	Steps     []access.Step `json:"steps"`
}

func whoCan(c *call) error {
	path, err := c.overseenPath()
	if err != nil {
		return err
	}
	var actions []access.Action
	if c.param("action") != "" {
		action, err := parseAction(c.param("action"))
		if actions = append(actions, action); err != nil {
			return err
		}
	}
	holders, err := review.WhoCan(c.view.Snapshot, func(caller *workspace.Principal, action access.Action, path workspace.Path) (*access.Decision, error) {
		return c.session.As(caller).Explain(c.context(), action, path)
	}, path, actions...)
	if err != nil {
		return err
	}
	keyOf := func(h review.Holder) string {
		return h.Principal.Name + "\x00" + string(h.Via) + "\x00" + string(h.Action)
	}
	slices.SortFunc(holders, func(a, b review.Holder) int { return strings.Compare(keyOf(a), keyOf(b)) })
	found, err := pageOf(c, holders, keyOf)
	if err != nil {
		return err
	}
	bodies := page[holderBody]{Value: []holderBody{}, Token: found.Token, URI: found.URI}
	for _, h := range found.Value {
		bodies.Value = append(bodies.Value, holderBody{bodyOfPrincipal(h.Principal), h.Action, h.Via, h.Decision.Rule, c.tell(h.Decision, h.Way())})
	}
	return c.reply(http.StatusOK, bodies)
}
