package model

import "slices"

// Allowed reports whether the policy lets the user read, list, write or delete
// at path. A trailing slash plays no part, and what is stored plays one only in
// Filesystem items.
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
	if s, ok := l.shortcutOver(path); ok && !s.external {
		return l.enters(user, s.path) && !l.dangles(s) && l.reads(user, s.follow(path))
	}
	if r := l.ruling(user, "Read", path); r != silent {
		return r == allowed
	}
	it := l.itemOf(path)
	switch {
	case it == nil:
		return l.writesWorkspace(user, workspaceOf(path))
	case it.isFilesystem():
		return l.readsByBits(user, path)
	case !inArea(path):
		return l.holds(user, it, "Write")
	case !l.holds(user, it, "Read"):
		return false
	case l.holds(user, it, "Write"):
		return true
	case !it.isLakehouse():
		return l.holds(user, it, "ReadAll")
	}
	for _, r := range l.rolesOf(user, it) {
		if withinAny(path, it.grants(r)) && !it.constrains(r, path) {
			return true
		}
	}
	return false
}

// enters reports whether a list lets the user read at a path of an item, or
// else the lists are silent and the user reaches the item.
func (l *Lake) enters(user, path string) bool {
	if r := l.ruling(user, "Read", path); r != silent {
		return r == allowed
	}
	return l.reachesItem(user, l.itemOf(path))
}

func (l *Lake) lists(user, path string) bool {
	it := l.itemOf(path)
	switch {
	case depth(path) == workspaceDepth:
		return l.listsWorkspace(user, path)
	case it == nil:
		return l.reads(user, path)
	case it.isFilesystem():
		return l.listsInFull(user, path) || l.opensBeneath(user, path)
	case depth(path) == itemDepth && l.enters(user, path):
		return true
	}
	if s, ok := l.shortcutOver(path); ok && !s.external {
		if !l.enters(user, s.path) || !l.lists(user, parent(s.path)) {
			return false
		}
		return path == s.path || !l.dangles(s) && l.lists(user, s.follow(path))
	}
	for _, s := range l.shortcuts {
		if !s.external && depth(path) == areaDepth && parent(s.path) == path && l.enters(user, path) {
			return true
		}
	}
	return l.readsSomething(user, path)
}

func (l *Lake) listsWorkspace(user, name string) bool {
	for _, it := range l.items {
		if beneath(it.path, name) && l.lists(user, it.path) {
			return true
		}
	}
	r := l.ruling(user, "Read", name)
	return r == allowed || r == silent && l.belongs(user, name)
}

// readsSomething reports whether the user may read path or any path beneath it.
// Access can begin only at a grant, a list or a shortcut, so those are all it
// tries. In a Filesystem item, where bits open no way, it must be listable.
func (l *Lake) readsSomething(user, path string) bool {
	it := l.itemOf(path)
	switch {
	case it == nil:
		return false
	case it.isFilesystem():
		return l.lists(user, path)
	}
	if s, ok := l.shortcutOver(path); ok && !s.external {
		return l.enters(user, s.path) && l.readsSomething(user, s.follow(path))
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
	return l.opensBeneath(user, path) || l.reads(user, path)
}

// changes decides write and delete.
func (l *Lake) changes(user, action, path string) bool {
	it := l.itemOf(path)
	if it == nil || !it.canChange(path) || !l.changesIn(user, action, it, path) {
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

// canChange reports whether path is one that anybody could write or delete.
func (it *item) canChange(path string) bool {
	if it.isFilesystem() {
		return depth(path) > itemDepth
	}
	return inArea(path) && depth(path) > areaDepth
}

// changesIn reports whether the item itself lets the user write or delete at
// path, wherever that path may lead.
func (l *Lake) changesIn(user, action string, it *item, path string) bool {
	right := "Write"
	if action == "delete" {
		right = "Delete"
	}
	if r := l.ruling(user, right, path); r != silent {
		return r == allowed
	}
	if it.isFilesystem() {
		return l.changesByBits(user, action, path)
	}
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
