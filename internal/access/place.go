package access

import (
	"lakegate/internal/location"
	"lakegate/roles"
	"lakegate/shortcuts"
	"lakegate/workspace"
)

// A Place is where a path leads, whoever asks.
type Place struct {
	// Item is the last on the way, and Path starts at its root.
	Item *Item
	Path workspace.Path
	// External is set if the path ends in an external shortcut of that item.
	External bool
	// Location has no Store at the root of an item that holds Files and Tables.
	Location location.Location
}

// Resolve follows a path through its alias and its shortcuts. It reports false
// if they lead to nothing that could hold data.
func (s *Snapshot) Resolve(path workspace.Path) (Place, bool) {
	first, below := s.ItemAt(path)
	item, way := s.items[first], routeTo(below)
	for hops := 0; item != nil && hops <= shortcuts.MaxChain; hops++ {
		d := Decision{Verdict: Verdict{Allowed: true}, at: item.locate(way)}
		if d.at.inInternalShortcut() {
			item, way = s.follow(&d.at)
			continue
		}
		where, holdsData := d.Location()
		return Place{item, way.path().AsFile(), d.at.shortcut != nil, where}, holdsData || d.at.depth == 0
	}
	return Place{}, false
}

// ItemOf returns an item with its rules, or nil.
func (s *Snapshot) ItemOf(item *workspace.Item) *Item { return s.items[item] }

// ListsAt returns the allow/deny lists at a path that starts at the item's root.
func (item *Item) ListsAt(path workspace.Path) roles.Lists { return item.locate(routeTo(path)).lists }

// ACLs returns those that the decision was handed, which must not be changed.
func (d *Decision) ACLs() ACLs { return d.acls }
