package model

import "slices"

// Repeats weight the draw. Read comes up most, since it decides what shows.
var rightSets = [][]string{
	{"Read"}, {"Read"}, {"Read"}, {"Read"}, {"Read", "Write"}, {"Read", "Write", "Delete"}, allRights, allRights,
	{"Write"}, {"Delete"}, {"Write", "Delete"}, {"Share"}, {},
}

func (g generator) addLists() {
	if g.oneIn(2) {
		// Added after every role and permission, so that only lists let them in.
		g.users = append(g.users, "guest")
		g.groups = append(g.groups, group{name: "guests", members: []string{"guest"}})
	}
	for _, w := range g.workspaces {
		if g.oneIn(4) {
			g.addList(w.name)
		}
	}
	for _, it := range g.items {
		if g.oneIn(4) {
			g.addList(it.path)
		}
		g.addFolderLists(it)
		if it.isFilesystem() {
			g.addFolderLists(it) // few items are of this type, and lists meet bits only there
		}
	}
	for _, s := range g.shortcuts {
		if s.external && g.oneIn(3) {
			g.addList(s.path)
		}
	}
	if g.below(4) > 0 {
		list := g.accessList("")
		g.connection = &list
	}
}

func (g generator) addFolderLists(it *item) {
	// A list may be wherever a role may, except that it has no "*".
	paths := it.expand(slices.DeleteFunc(g.rolePaths(it), func(p string) bool { return p == "*" }))
	if len(paths) == 0 {
		return
	}
	for range g.between(0, 2) {
		path := pick(g, paths)
		g.addList(path)
		// Lists on one way are the hard case, and seldom meet by chance.
		deeper := slices.DeleteFunc(slices.Clone(paths), func(p string) bool { return !beneath(p, path) })
		if len(deeper) > 0 && g.oneIn(2) {
			g.addList(pick(g, deeper))
		}
	}
}

func (g generator) addList(path string) {
	if _, taken := g.listAt(path); !taken {
		g.accessLists = append(g.accessLists, g.accessList(path))
	}
}

func (g generator) accessList(path string) accessList {
	const manage = "ManageAccessControl"
	list := accessList{path: path, additive: g.oneIn(2), numeric: g.oneIn(2)}
	if g.oneIn(3) {
		list.owner = pick(g, g.users)
	}
	// A list is valid only while some group holds the right to manage it.
	manager := g.listEntry(false)
	manager.rights = sortedSet(append(slices.Clone(manager.rights), manage))
	list.entries = []listEntry{manager}
	for range g.between(0, 2) {
		e := g.listEntry(g.oneIn(2))
		if !e.denied || !slices.Contains(e.rights, manage) || !g.nests(manager.group, e.group) {
			list.entries = slices.Insert(list.entries, g.between(0, len(list.entries)), e)
		}
	}
	return list
}

func (g generator) listEntry(denied bool) listEntry {
	return listEntry{
		group:    pick(g, g.groupNames()),
		denied:   denied,
		rights:   pick(g, rightSets),
		spelling: pick(g, []spelling{asSum, asNames, asNumbers, asShortest}),
	}
}

// nests reports whether one group is the other, or lies inside it.
func (g generator) nests(inner, outer string) bool {
	return inner == outer || slices.ContainsFunc(g.groups, func(gr group) bool {
		return slices.Contains(gr.members, inner) && g.nests(gr.name, outer)
	})
}
