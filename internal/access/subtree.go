package access

import (
	"slices"

	"lakegate/internal/location"
)

// BoundRules says what in the path's subtree has rules that go by its name, and
// so would not follow a rename or end with a delete. It is empty if nothing has.
func (d *Decision) BoundRules() string {
	switch {
	case d.HoldsShortcut():
		return "a shortcut"
	case d.at.lists.AnyHere() || d.HoldsList():
		return "an allow/deny list"
	case d.at.roles.HoldsConstraint():
		return "a table with a row or column constraint"
	}
	return ""
}

// HoldsShortcut reports whether a shortcut lies beneath the path, which makes that a folder.
func (d *Decision) HoldsShortcut() bool { return d.at.shortcut == nil && d.at.beneath != nil }

// HoldsList reports whether a path beneath this one has an allow/deny list.
func (d *Decision) HoldsList() bool { return d.at.lists.AnyBeneath() }

// SharesLists reports whether the same allow/deny lists are on the way to both paths.
func (d *Decision) SharesLists(other *Decision) bool {
	return slices.Equal(d.at.lists.OnTheWay(), other.at.lists.OnTheWay())
}

// FindStore returns a store that the policy uses, by its address and its connection.
func (s *Snapshot) FindStore(address, connection string) *location.Store {
	for _, item := range s.policy.Items {
		for _, where := range append(item.Shortcuts.External(), item.Files, item.Tables) {
			if where.Store != nil && where.Store.Connection == connection && (location.Location{Store: where.Store}).Address() == address {
				return where.Store
			}
		}
	}
	return nil
}

// IsBucket reports whether a name is a workspace or an alias, and which.
func (s *Snapshot) IsBucket(name string) (isBucket, isAlias bool) {
	b, ok := s.bucket(name)
	return ok, !b.folder.IsRoot()
}
