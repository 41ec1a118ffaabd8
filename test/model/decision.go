package model

import "slices"

// Allowed reports whether the policy lets the user read, list, write or delete
// at path. What is stored plays no part, and neither does a trailing slash.
func (l *Lake) Allowed(user, action, path string) bool {
	path = l.canonical(path)
	switch action {
	case "read":
		return l.reads(user, path)
	case "list":
		return l.lists(user, path)
	case "write", "delete":
		return l.changes(user, action, path)
	}
	panic("model: unknown action " + action)
}

func (l *Lake) reads(user, path string) bool {
	it := l.itemOf(path)
	switch {
	case it == nil:
		return l.writesWorkspace(user, workspaceOf(path))
	case !inArea(path):
		return l.holds(user, it, "Write")
	case !l.holds(user, it, "Read"):
		return false
	}
	if s, ok := l.shortcutOver(path); ok && !s.external {
		return !l.dangles(s) && l.reads(user, s.follow(path))
	}
	if l.holds(user, it, "Write") {
		return true
	}
	if !it.isLakehouse() {
		return l.holds(user, it, "ReadAll")
	}
	for _, r := range l.rolesOf(user, it) {
		if withinAny(path, it.grants(r)) && !it.constrains(r, path) {
			return true
		}
	}
	return false
}

func (l *Lake) lists(user, path string) bool {
	it := l.itemOf(path)
	switch {
	case depth(path) == workspaceDepth:
		return l.Reaches(user, path)
	case it == nil:
		return l.reads(user, path)
	case !l.holds(user, it, "Read"):
		return false
	case depth(path) == itemDepth:
		return true
	}
	if s, ok := l.shortcutOver(path); ok && !s.external {
		if !l.lists(user, parent(s.path)) {
			return false
		}
		return path == s.path || !l.dangles(s) && l.lists(user, s.follow(path))
	}
	for _, s := range l.shortcuts {
		if !s.external && depth(path) == areaDepth && parent(s.path) == path {
			return true
		}
	}
	return l.readsSomething(user, path)
}

// readsSomething reports whether the user may read path or any path beneath it.
// Access can begin only at a grant or at a shortcut, so those are all it tries.
func (l *Lake) readsSomething(user, path string) bool {
	it := l.itemOf(path)
	if it == nil || !l.holds(user, it, "Read") {
		return false
	}
	if s, ok := l.shortcutOver(path); ok && !s.external {
		return l.readsSomething(user, s.follow(path))
	}
	for i := range it.roles {
		for _, grant := range it.grants(&it.roles[i]) {
			if beneath(grant, path) && l.reads(user, grant) {
				return true
			}
		}
	}
	for _, s := range l.shortcuts {
		if beneath(s.path, path) && l.readsSomething(user, s.path) {
			return true
		}
	}
	return l.reads(user, path)
}

// changes decides write and delete, which differ only at a shortcut's own name.
func (l *Lake) changes(user, action, path string) bool {
	it := l.itemOf(path)
	if it == nil || !inArea(path) || depth(path) == areaDepth || !l.writesIn(user, it, path) {
		return false
	}
	s, ok := l.shortcutOver(path)
	switch {
	case !ok:
		return true
	case path == s.path:
		return action == "delete"
	case !s.writable:
		return false
	}
	return s.external || l.changes(user, action, s.follow(path))
}

// writesIn reports whether the item itself lets the user write at path,
// wherever that path may lead.
func (l *Lake) writesIn(user string, it *item, path string) bool {
	if l.holds(user, it, "Write") {
		return true
	}
	for _, r := range l.rolesOf(user, it) {
		if withinAny(path, it.expand(r.readWrite)) {
			return l.holds(user, it, "Read")
		}
	}
	return false
}

// dangles reports whether the item that a shortcut points into is gone.
func (l *Lake) dangles(s shortcut) bool {
	return !s.external && l.itemOf(s.target) == nil
}

func (it *item) grants(r *role) []string {
	return it.expand(slices.Concat(r.read, r.readWrite))
}

func (it *item) constrains(r *role, path string) bool {
	return slices.ContainsFunc(r.constraints, func(c constraint) bool { return within(path, it.path+"/"+c.table) })
}
