package access

import (
	"lakegate/shortcuts"
	"lakegate/workspace"
)

// readsThroughAny reports whether the caller may read something by way of an
// internal shortcut in a tree, which is what makes a hidden folder traversable.
func (s *Snapshot) readsThroughAny(caller *workspace.Principal, tree *shortcuts.Tree) bool {
	if len(tree.Internal()) == 0 {
		return false
	}
	return s.searchTargets(caller, tree, map[*shortcuts.Tree]bool{})
}

// searchTargets visits each tree once, or targets that hold further shortcuts
// would multiply the work at every link.
func (s *Snapshot) searchTargets(caller *workspace.Principal, tree *shortcuts.Tree, searched map[*shortcuts.Tree]bool) bool {
	if len(tree.Internal()) == 0 || searched[tree] {
		return false
	}
	searched[tree] = true
	for _, shortcut := range tree.Internal() {
		at, held, ok := s.endOfChain(caller, shortcut)
		if ok && (mayRead(caller, held, &at).Allowed || at.roles.Traverser(caller) != nil ||
			s.searchTargets(caller, at.beneath, searched)) {
			return true
		}
	}
	return false
}

// endOfChain returns where an internal shortcut finally leads and what the
// caller holds there, provided that they reach every item on the way.
func (s *Snapshot) endOfChain(caller *workspace.Principal, shortcut *shortcuts.Shortcut) (at spot, held workspace.Permission, ok bool) {
	at.shortcut = shortcut
	for range shortcuts.MaxChain {
		item, path := s.follow(&at)
		if item == nil {
			break
		}
		if held = item.PermissionsOf(caller); !held.Has(workspace.Read) {
			break
		}
		if at = item.locate(path); !at.inInternalShortcut() {
			return at, held, true
		}
	}
	return spot{}, 0, false
}
