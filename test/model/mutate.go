package model

import (
	"slices"

	"pgregory.net/rapid"
)

// Mutate draws a lake that differs from l by a few edits to its policy. What is
// stored, and its POSIX ACLs, stay the same.
func Mutate(t *rapid.T, l *Lake) *Lake {
	return rapid.Custom(func(t *rapid.T) *Lake {
		g := generator{Lake: l.clone(), t: t}
		edits := []func(){
			g.editGroup, g.editGroup, g.editAssignment, g.editShare, g.editStorageRoles, g.editRole, g.editRole, g.editRole,
			g.editList, g.editList, g.editShortcut, g.editShortcut, g.editAlias, g.editOwner, g.addUser, g.removeItem,
		}
		for range g.between(1, 3) {
			pick(g, edits)()
		}
		return g.Lake
	}).Draw(t, "mutation")
}

// WithOwners gives every item an owner, which matters to engines and not to the model.
func (l *Lake) WithOwners() *Lake {
	owned := l.clone()
	for i, it := range owned.items {
		it.owner = l.users[i%len(l.users)]
	}
	return owned
}

// clone copies the slices that an edit writes to. It replaces those within them.
func (l *Lake) clone() *Lake {
	c := *l
	c.users, c.groups, c.workspaces = slices.Clone(l.users), slices.Clone(l.groups), slices.Clone(l.workspaces)
	c.shortcuts, c.aliases, c.accessLists = slices.Clone(l.shortcuts), slices.Clone(l.aliases), slices.Clone(l.accessLists)
	c.items = nil
	for _, it := range l.items {
		copied := *it
		copied.roles = slices.Clone(it.roles)
		c.items = append(c.items, &copied)
	}
	return &c
}

func without[T any](all []T, drop func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), drop)
}

func toggled(names []string, name string) []string {
	if slices.Contains(names, name) {
		return without(names, func(other string) bool { return other == name })
	}
	return append(slices.Clone(names), name)
}

func (g generator) editGroup() {
	if len(g.groups) > 0 {
		gr := &g.groups[g.below(len(g.groups))]
		gr.members = toggled(gr.members, pick(g, g.users))
	}
}

func (g generator) addUser() {
	if !slices.Contains(g.users, "newcomer") {
		g.users = append(g.users, "newcomer")
		if len(g.groups) > 0 {
			g.groups[0].members = toggled(g.groups[0].members, "newcomer")
		}
	}
}

func (g generator) editAssignment() {
	w, principal := &g.workspaces[g.below(len(g.workspaces))], pick(g, g.principals())
	if w.assignments = without(w.assignments, func(a assignment) bool { return a.principal == principal }); !g.oneIn(3) {
		w.assignments = append(w.assignments, assignment{principal: principal, role: pick(g, workspaceRoles[7:])})
	}
}

func (g generator) editShare() {
	it, principal := pick(g, g.items), pick(g, g.principals())
	if it.shares = without(it.shares, func(s share) bool { return s.principal == principal }); !g.oneIn(3) {
		it.shares = append(it.shares, share{principal: principal, permissions: []string{pick(g, dataPermissions)}})
	}
}

func (g generator) editStorageRoles() {
	if it := g.items[len(g.items)-1]; it.isFilesystem() && g.oneIn(2) {
		it.storageRoles = g.storageAssignments(4)
	} else {
		g.workspaces[g.below(len(g.workspaces))].storageRoles = g.storageAssignments(4)
	}
}

func (g generator) editOwner() { pick(g, g.items).owner = pick(g, g.users) }

func (g generator) editRole() {
	it := pick(g, g.items)
	if !it.isLakehouse() {
		return
	}
	if len(it.roles) == 0 || g.oneIn(6) {
		it.roles = nil
		g.addRoles(it)
		return
	}
	switch r := &it.roles[g.below(len(it.roles))]; {
	case g.oneIn(3):
		r.members = toggled(r.members, pick(g, g.principals()))
	case len(r.constraints) > 0:
		r.constraints = r.constraints[1:]
	case len(r.readWrite) == 0 && g.oneIn(3):
		r.read, r.short = slices.Clone(r.read), false
		g.constrain(it, r, g.rolePaths(it))
	case g.oneIn(2):
		r.readWrite = g.some(g.rolePaths(it), 2)
	default:
		r.read = g.some(g.rolePaths(it), 2)
	}
}

func (g generator) editList() {
	if len(g.groups) == 0 {
		return
	}
	if len(g.accessLists) == 0 || g.oneIn(4) {
		g.addFolderLists(pick(g, g.items))
		return
	}
	switch i := g.below(len(g.accessLists)); g.below(4) {
	case 0:
		g.accessLists = slices.Delete(g.accessLists, i, i+1)
	case 1:
		g.accessLists[i].additive = !g.accessLists[i].additive
	case 2:
		g.accessLists[i] = g.accessList(g.accessLists[i].path)
	default:
		list := g.accessList("")
		g.connection = &list
	}
}

func (g generator) editShortcut() {
	if len(g.shortcuts) == 0 {
		return
	}
	i := g.below(len(g.shortcuts))
	switch s := &g.shortcuts[i]; {
	case g.oneIn(4):
		g.shortcuts = slices.Delete(g.shortcuts, i, i+1)
	case g.oneIn(3):
		s.writable = !s.writable
	case s.external:
		s.target = pick(g, g.remoteFolders())
	default:
		was := s.target
		if s.target = pick(g, g.foldersOf(pick(g, g.items))); !chainsEnd(g.shortcuts) {
			s.target = was
		}
	}
}

func (g generator) editAlias() {
	if len(g.aliases) > 0 {
		g.aliases[0].folder = pick(g, g.foldersOf(pick(g, g.items)))
	}
}

func (g generator) removeItem() {
	if len(g.items) == 1 {
		return
	}
	gone := pick(g, g.items)
	g.items = without(g.items, func(it *item) bool { return it == gone })
	g.shortcuts = without(g.shortcuts, func(s shortcut) bool { return within(s.path, gone.path) })
	g.accessLists = without(g.accessLists, func(list accessList) bool { return within(list.path, gone.path) })
}
