package model

import "slices"

// allRights is in the order of the rights' bits.
var allRights = []string{"Read", "Write", "Delete", "ManageAccessControl", "Share"}

// accessList is an allow/deny list.
type accessList struct {
	path     string // of a workspace, an item, a folder or a file; empty on the connection
	owner    string
	additive bool
	entries  []listEntry
	numeric  bool // the owner's type is written as a number
}

type listEntry struct {
	group    string
	denied   bool
	rights   []string
	spelling spelling
}

// ruling is what the lists say of one right at one path.
type ruling int

const (
	silent ruling = iota
	allowed
	denied
)

// ruling looks only at the lists on the way to path, not at where a shortcut leads.
func (l *Lake) ruling(user, right, path string) ruling {
	if s, ok := l.shortcutOver(path); ok && s.external && l.connectionForbids(user, right) {
		return denied
	}
	for _, list := range l.accessLists {
		if within(path, list.path) && l.listDenies(list, user, right) {
			return denied
		}
	}
	for at := path; ; at = parent(at) {
		list, ok := l.listAt(at)
		switch {
		case ok && l.listAllows(list, user, right):
			return allowed
		case ok && !list.additive:
			return denied
		case depth(at) == workspaceDepth:
			return silent
		}
	}
}

func (l *Lake) closed(user, path string) bool {
	return l.ruling(user, "Read", path) == denied
}

// opensBeneath reports whether a list beneath path lets the user read.
func (l *Lake) opensBeneath(user, path string) bool {
	for _, list := range l.accessLists {
		if beneath(list.path, path) && l.ruling(user, "Read", list.path) == allowed {
			return true
		}
	}
	return false
}

func (l *Lake) connectionForbids(user, right string) bool {
	c := l.connection
	return c != nil && (l.listDenies(*c, user, right) || !c.additive && !l.listAllows(*c, user, right))
}

func (l *Lake) listAt(path string) (accessList, bool) {
	for _, list := range l.accessLists {
		if list.path == path {
			return list, true
		}
	}
	return accessList{}, false
}

func (l *Lake) listAllows(list accessList, user, right string) bool {
	return user == list.owner || slices.ContainsFunc(list.entries, func(e listEntry) bool {
		return !e.denied && slices.Contains(e.rights, right) && l.is(user, e.group)
	})
}

func (l *Lake) listDenies(list accessList, user, right string) bool {
	return user != list.owner && slices.ContainsFunc(list.entries, func(e listEntry) bool {
		return e.denied && slices.Contains(e.rights, right) && l.is(user, e.group)
	})
}
