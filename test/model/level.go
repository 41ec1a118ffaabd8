package model

// Level says how far the policy alone lets the user read, write or delete at
// path: "yes", "no", or "byAcl" if POSIX ACLs could make it either. Where no data
// can be, it is "no".
func (l *Lake) Level(user, action, path string) string {
	allowedUnder := func(bits string) bool {
		under := *l
		under.nodes = nil
		for _, it := range l.items {
			if it.isFilesystem() {
				under.nodes = append(under.nodes, Node{Path: it.path, IsFolder: true, Owner: superuser, Group: superuser, ACL: "other::" + bits})
			}
		}
		return under.Allowed(user, action, path)
	}
	switch {
	case l.Address(path) == "" || !allowedUnder("rwx"):
		return "no"
	case allowedUnder("---"):
		return "yes"
	}
	return "byAcl"
}

// Address names the data at path, whichever way leads to it, or is "" if there can be none.
func (l *Lake) Address(path string) string {
	path = l.canonical(path)
	switch s, ok := l.shortcutOver(path); {
	case ok && s.external:
		return "remote:" + s.follow(path)
	case ok:
		return l.Address(s.follow(path))
	case l.inFilesystem(path), l.itemOf(path) != nil && inArea(path):
		return path
	}
	return ""
}

// Makes reports whether the policy itself makes the folder at path, so that the
// rights on its name are not those on what is in it.
func (l *Lake) Makes(path string) bool {
	path = l.canonical(path)
	if s, ok := l.shortcutOver(path); ok {
		return path == s.path || !s.external && l.Makes(s.follow(path))
	}
	it := l.itemOf(path)
	return it != nil && !it.canChange(path)
}

// Holds reports whether path lies in Files, Tables or a Filesystem of an item, by that item's own name.
func (l *Lake) Holds(path string) bool {
	return l.inFilesystem(path) || l.itemOf(path) != nil && inArea(path)
}

// Groups returns the name of every group.
func (l *Lake) Groups() []string { return generator{Lake: l}.groupNames() }
