package rest

import (
	"cmp"
	"net/http"
	"slices"

	"lakegate/internal/access"
	"lakegate/roles"
	"lakegate/workspace"
)

// Who may manage what. An operator counts as an Admin of every workspace, and no list binds them here.

func (c *call) isIn(principals []*workspace.Principal) bool {
	return slices.ContainsFunc(c.caller.Identities, func(identity *workspace.Principal) bool { return slices.Contains(principals, identity) })
}

func (c *call) isOperator() bool { return c.isIn(c.view.Policy().Operators) }

func (c *call) roleIn(w *workspace.Workspace) workspace.Role {
	if c.isOperator() {
		return workspace.Admin
	}
	role, _ := w.RoleOf(c.caller)
	return role
}

func rootOf(w *workspace.Workspace) workspace.Path {
	root, _ := workspace.ParsePath(w.Name + "/") // a checked name
	return root
}

// shows reports whether a path could show to the caller in a listing, as far as the policy's files say.
func (c *call) shows(path workspace.Path) bool {
	d := c.view.Decide(c.caller, access.Notice, path)
	return d.Allowed || d.Rule == access.ACLsWanted
}

func (c *call) seesWorkspace(w *workspace.Workspace) bool {
	return c.roleIn(w) > workspace.NoRole && !c.isShutOut(c.view.ListsOn(w)) || c.shows(rootOf(w))
}

// isShutOut reports whether lists close a place to the caller, who does not manage them either.
func (c *call) isShutOut(lists roles.Lists) bool {
	return c.lacks(lists, roles.Read) && !c.holds(lists, roles.ManageAccessControl)
}

func (c *call) overseesWorkspace(w *workspace.Workspace) bool {
	return c.roleIn(w) >= workspace.Member && !c.isShutOut(c.view.ListsOn(w))
}

func (c *call) seesItem(item *access.Item) bool { return c.isOperator() || c.shows(item.Root()) }

// anyWorkspace returns the workspace in the URL, whoever asks.
func (c *call) anyWorkspace() (*workspace.Workspace, error) {
	w := c.view.Workspace(c.r.PathValue("workspace"))
	if w == nil {
		return nil, refusal(http.StatusNotFound, "WorkspaceNotFound", "there is no workspace of that name or id")
	}
	c.subject = w.Name + "/"
	return w, nil
}

// workspace returns the one in the URL, for a caller who sees it and has at least a role there.
func (c *call) workspace(least workspace.Role) (*workspace.Workspace, error) {
	w, err := c.anyWorkspace()
	if err != nil {
		return nil, err
	}
	if !c.seesWorkspace(w) {
		return nil, c.deny("you have no role in this workspace and no permission on any of its items, or a list closes it to you")
	}
	return w, c.requireRole(w, least)
}

func (c *call) requireRole(w *workspace.Workspace, least workspace.Role) error {
	if c.roleIn(w) < least {
		return c.deny("this takes the workspace role %s or a higher one", least)
	}
	return nil
}

var errNoItem = refusal(http.StatusNotFound, "ItemNotFound", "there is no item of that name or id")

// item returns the one in the URL. One that the caller does not see is absent.
func (c *call) item(least workspace.Role) (*access.Item, error) {
	w, err := c.workspace(workspace.NoRole)
	if err != nil {
		return nil, err
	}
	item := c.findItem(w, c.r.PathValue("item"))
	if item == nil {
		return nil, errNoItem
	}
	c.subject = item.Root().String()
	return item, c.requireRole(w, least)
}

// findItem takes NAME.Type, an id, or a bare name that only one visible item has.
func (c *call) findItem(w *workspace.Workspace, reference string) (found *access.Item) {
	counts := func(item *access.Item) bool { return cmp.Or(c.only, item.Type) == item.Type && c.seesItem(item) }
	if item := c.view.ItemIn(w, reference); item != nil && counts(item) {
		return item
	}
	for _, item := range c.view.ItemsOf(w) {
		if item.Name == reference && counts(item) {
			if found != nil {
				return nil
			}
			found = item
		}
	}
	return found
}

// lacks reports whether allow/deny lists keep a right from the caller. If they are silent, the caller neither lacks nor holds it.
func (c *call) lacks(lists roles.Lists, right roles.Rights) bool {
	return !c.isOperator() && lists.Rule(c.caller, right).Refuses()
}

// requireRight lets an allow/deny list take away what a workspace role would allow.
func (c *call) requireRight(lists roles.Lists, right roles.Rights) error {
	if c.lacks(lists, right) {
		return c.deny("an allow/deny list does not give you %s here", right)
	}
	return nil
}

// requireUnlessManager is requireRight for what a manager of the lists may do in any case.
func (c *call) requireUnlessManager(lists roles.Lists, right roles.Rights) error {
	if c.holds(lists, roles.ManageAccessControl) {
		return nil
	}
	return c.requireRight(lists, right)
}

// managedItem returns the item in the URL, for a caller who may change who uses it.
func (c *call) managedItem() (*access.Item, error) {
	item, err := c.overseenItem()
	if err != nil {
		return nil, err
	}
	return item, c.requireRight(item.ListsAt(workspace.Path{}), roles.ManageAccessControl)
}

// overseenItem returns the item in the URL, for a caller who may learn who uses it.
func (c *call) overseenItem() (*access.Item, error) {
	item, err := c.item(workspace.Member)
	if err != nil {
		return nil, err
	}
	return item, c.requireUnlessManager(item.ListsAt(workspace.Path{}), roles.Read)
}

// oversees reports whether the caller may learn who has access at a path of an item, and why.
func (c *call) oversees(item *access.Item, path workspace.Path) bool {
	return c.roleIn(item.Workspace) >= workspace.Member && !c.isShutOut(item.ListsAt(path))
}

// overseesPath is oversees for a path that starts at a bucket. Beyond a shortcut to
// an item of others, it holds only for what the caller can see there.
func (c *call) overseesPath(path workspace.Path) bool {
	if c.isOperator() {
		return true
	}
	item, below := c.view.Locate(path)
	if item == nil {
		name, rest := path.Cut()
		w := c.view.Workspace(name)
		return w != nil && rest.IsRoot() && c.overseesWorkspace(w)
	}
	if shortcut, inside, _ := item.Shortcuts.Find(below); shortcut != nil && !inside.IsRoot() && !c.shows(path) && !c.shows(path.AsFolder()) {
		return false
	}
	return c.oversees(item, below) || c.roleIn(item.Workspace) >= workspace.Member && c.shows(path.AsFolder())
}

// overseesWay reports whether the caller oversees all that a decision came to beyond its first shortcut.
func (c *call) overseesWay(d *access.Decision) bool {
	for _, shortcut := range d.Followed() {
		if !c.oversees(c.view.ItemOf(shortcut.Item), shortcut.Path) {
			return false
		}
	}
	item, path := d.End()
	return item != nil && c.oversees(item, path)
}

func (c *call) managesAnything() bool {
	return c.isOperator() || slices.ContainsFunc(c.view.Policy().Workspaces, func(w *workspace.Workspace) bool { return c.roleIn(w) >= workspace.Member })
}
