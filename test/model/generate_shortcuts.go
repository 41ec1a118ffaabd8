package model

import "slices"

const maxChain = 5

func (g generator) addShortcuts() {
	for range g.between(0, 12) {
		s := shortcut{path: g.shortcutPath(), external: g.oneIn(4), writable: g.oneIn(2)}
		if s.external {
			s.target = pick(g, g.remoteFolders())
		} else {
			s.target = g.internalTarget()
		}
		if g.oneIn(12) {
			s.target += "/" + unstoredName
		}
		if g.hasRoomFor(s) && chainsEnd(append(slices.Clone(g.shortcuts), s)) {
			g.shortcuts = append(g.shortcuts, s)
		}
	}
}

func (g generator) shortcutPath() string {
	it := pick(g, slices.DeleteFunc(slices.Clone(g.items), (*item).isFilesystem))
	if g.oneIn(4) {
		return it.path + pick(g, []string{"/Files/", "/Tables/"}) + pick(g, segments)
	}
	return g.pathUnder(pick(g, g.foldersOf(it)))
}

func (g generator) internalTarget() string {
	switch {
	case g.oneIn(12):
		return pick(g, g.workspaces).name + "/" + absentItem + "/Files/a"
	case len(g.nodes) > 0 && g.oneIn(6):
		return g.itemOf(pick(g, g.nodes).Path).path
	case len(g.shortcuts) > 0 && g.oneIn(2):
		// Aiming at, above or into the latest shortcut grows long chains.
		last := g.shortcuts[len(g.shortcuts)-1].path
		return pick(g, []string{last, parent(last), pick(g, g.foldersFrom(last))})
	}
	return pick(g, g.foldersOf(pick(g, g.items)))
}

// hasRoomFor reports whether the shortcut keeps clear of the others and makes
// no stored file double as a folder on the way to it.
func (g generator) hasRoomFor(s shortcut) bool {
	for _, other := range g.shortcuts {
		if within(s.path, other.path) || within(other.path, s.path) {
			return false
		}
	}
	return !slices.ContainsFunc(g.Stored, func(key string) bool { return beneath(s.path, key) })
}

// chainsEnd reports whether every chain stays within the limit, which also
// rules out cycles. It errs towards no: a chain that passes through a shortcut
// is taken to go on to every shortcut beneath that one's target.
func chainsEnd(all []shortcut) bool {
	return !slices.ContainsFunc(all, func(s shortcut) bool { return chainExceeds(all, s, maxChain) })
}

func chainExceeds(all []shortcut, s shortcut, limit int) bool {
	if limit == 0 {
		return true
	}
	for _, next := range all {
		meets := within(s.target, next.path) || within(next.path, s.target)
		if !s.external && meets && chainExceeds(all, next, limit-1) {
			return true
		}
	}
	return false
}
