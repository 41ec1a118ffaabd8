package access

import (
	"slices"
	"strings"

	"lakegate/roles"
	"lakegate/shortcuts"
	"lakegate/workspace"
)

// These look things up for those who manage the policy. They decide nothing.

// Workspace returns a workspace by its name or id, or nil. An alias is none.
func (s *Snapshot) Workspace(reference string) *workspace.Workspace {
	if b, ok := s.bucket(reference); ok && b.folder.IsRoot() {
		return b.space.Workspace
	}
	return nil
}

// ItemsOf returns a workspace's items.
func (s *Snapshot) ItemsOf(w *workspace.Workspace) []*Item { return s.buckets[w.Name].space.items }

// ItemIn returns an item by NAME.Type or by its id, or nil.
func (s *Snapshot) ItemIn(w *workspace.Workspace, reference string) *Item {
	return s.buckets[w.Name].space.item(reference)
}

// Locate is ItemAt with the item's rules.
func (s *Snapshot) Locate(path workspace.Path) (*Item, workspace.Path) {
	item, below := s.ItemAt(path)
	return s.items[item], below
}

// Root returns the path of the item itself, as a folder.
func (i *Item) Root() workspace.Path {
	root, _ := workspace.ParsePath(i.String() + "/") // made of checked names
	return root
}

// ListsOn returns a workspace's own allow/deny list, compiled.
func (s *Snapshot) ListsOn(w *workspace.Workspace) roles.Lists { return s.buckets[w.Name].space.lists }

// Connection returns a connection by its name or id, or nil.
func (s *Snapshot) Connection(reference string) *Connection {
	for _, c := range s.policy.Connections {
		if c.Store.Connection == reference || strings.EqualFold(c.ID, reference) {
			return c
		}
	}
	return nil
}

// DeniesAny reports whether any list has a Denied entry for one of some groups.
func (s *Snapshot) DeniesAny(groups []*workspace.Principal) bool {
	denies := func(list *roles.List) bool {
		return list != nil && slices.ContainsFunc(groups, func(group *workspace.Principal) bool { return list.Denied[group] != 0 })
	}
	return slices.ContainsFunc(s.policy.Workspaces, func(w *workspace.Workspace) bool { return denies(s.policy.WorkspaceLists[w]) }) ||
		slices.ContainsFunc(s.policy.Connections, func(c *Connection) bool { return denies(c.List) }) ||
		slices.ContainsFunc(s.policy.Items, func(item *Item) bool {
			return slices.ContainsFunc(item.Lists, func(placed roles.PlacedList) bool { return denies(placed.List) })
		})
}

// End returns the last item that the decision came to, if any, and the path in it.
func (d *Decision) End() (*Item, workspace.Path) {
	if d.at.item == nil {
		return nil, workspace.Path{}
	}
	return d.at.item, d.pathInItem()
}

// Constrainers returns the caller's roles that have a constraint where the decision ended.
func (d *Decision) Constrainers() []*roles.Role { return d.at.roles.Constrainers(d.subject) }

// ConstrainedBeneath returns the paths, relative to a folder of an item, at which
// any role's constraint could lie, through internal shortcuts too.
func (s *Snapshot) ConstrainedBeneath(item *Item, folder workspace.Path) (tables []workspace.Path) {
	for hops := 0; item != nil && hops < shortcuts.MaxChain; hops++ {
		shortcut, below, _ := item.Shortcuts.Find(folder)
		if shortcut == nil || shortcut.External != nil {
			break
		}
		item, folder = s.items[shortcut.TargetItem], shortcut.TargetPath.Join(below)
	}
	if item == nil {
		return nil
	}
	for _, table := range item.Constrained {
		if below, inside := table.Within(folder); inside {
			tables = append(tables, below)
		}
	}
	_, _, beneath := item.Shortcuts.Find(folder)
	for _, shortcut := range beneath.Internal() {
		base, _ := shortcut.Path.Within(folder)
		for _, below := range s.ConstrainedBeneath(item, shortcut.Path) {
			tables = append(tables, base.Join(below).AsFile())
		}
	}
	return tables
}
