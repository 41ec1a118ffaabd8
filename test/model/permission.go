package model

import "slices"

// confers lists what each item permission amounts to. One that is not here,
// such as Reshare, amounts only to itself.
var confers = map[string][]string{
	"Read":      {"Read"},
	"ReadAll":   {"Read", "ReadAll"},
	"ReadData":  {"Read", "ReadData"},
	"ReadModel": {"Read", "ReadModel"},
	"Build":     {"Read", "ReadAll", "ReadModel", "Build"},
	"Write":     {"Read", "ReadAll", "ReadData", "ReadModel", "Build", "Write"},
}

// Reaches reports whether the bucket's workspace answers the user with anything
// but 403: they belong there, or one of its lists gives them something.
func (l *Lake) Reaches(user, bucket string) bool {
	name := workspaceOf(l.canonical(bucket))
	for _, list := range l.accessLists {
		for _, right := range allRights {
			if within(list.path, name) && l.listAllows(list, user, right) {
				return true
			}
		}
	}
	return l.belongs(user, name)
}

// belongs reports whether the user has a role in the workspace or reaches one
// of its items.
func (l *Lake) belongs(user, name string) bool {
	for _, it := range l.items {
		if beneath(it.path, name) && l.reachesItem(user, it) {
			return true
		}
	}
	return l.hasWorkspaceRole(user, name, "Admin", "Member", "Contributor", "Viewer")
}

func (l *Lake) reachesItem(user string, it *item) bool {
	return l.holds(user, it, "Read") || it.isFilesystem() && l.readsAll(user, it)
}

// is reports whether principal is the user or a group that contains them.
func (l *Lake) is(user, principal string) bool {
	for _, g := range l.groups {
		if g.name == principal {
			return l.isAny(user, g.members)
		}
	}
	return user == principal
}

func (l *Lake) isAny(user string, principals []string) bool {
	return slices.ContainsFunc(principals, func(p string) bool { return l.is(user, p) })
}

func (l *Lake) hasWorkspaceRole(user, name string, roles ...string) bool {
	for _, w := range l.workspaces {
		for _, a := range w.assignments {
			if w.name == name && slices.Contains(roles, a.role) && l.is(user, a.principal) {
				return true
			}
		}
	}
	return false
}

func (l *Lake) writesWorkspace(user, name string) bool {
	return l.hasWorkspaceRole(user, name, "Admin", "Member", "Contributor")
}

// holds reports whether the user has an item permission, from whatever source.
// A storage role is no such source.
func (l *Lake) holds(user string, it *item, permission string) bool {
	var given []string
	if l.writesWorkspace(user, workspaceOf(it.path)) {
		given = append(given, "Write")
	}
	if l.hasWorkspaceRole(user, workspaceOf(it.path), "Viewer") {
		given = append(given, "ReadData")
	}
	for _, s := range it.shares {
		if l.is(user, s.principal) {
			given = append(given, s.permissions...)
		}
	}
	for _, p := range given {
		if p == permission || slices.Contains(confers[p], permission) {
			return true
		}
	}
	return false
}

// rolesOf returns the item's folder roles that the user is a member of.
func (l *Lake) rolesOf(user string, it *item) []*role {
	var mine []*role
	for i := range it.roles {
		r := &it.roles[i]
		virtual := slices.ContainsFunc(r.holders, func(h holders) bool { return l.isHolder(user, h) })
		if virtual || l.isAny(user, r.members) {
			mine = append(mine, r)
		}
	}
	return mine
}

func (l *Lake) isHolder(user string, h holders) bool {
	source := l.itemOf(h.source)
	for _, p := range h.permissions {
		if source == nil || !l.holds(user, source, p) {
			return false
		}
	}
	return true
}
