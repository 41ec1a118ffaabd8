package model

import "slices"

const (
	dataOwner       = "Storage Blob Data Owner"
	dataContributor = "Storage Blob Data Contributor"
	dataReader      = "Storage Blob Data Reader"
)

func (l *Lake) hasStorageRole(user string, it *item, roles ...string) bool {
	assignments := it.storageRoles
	for _, w := range l.workspaces {
		if beneath(it.path, w.name) {
			assignments = slices.Concat(assignments, w.storageRoles)
		}
	}
	return slices.ContainsFunc(assignments, func(a assignment) bool {
		return slices.Contains(roles, a.role) && l.is(user, a.principal)
	})
}

// writesAll reports whether the user is a Data Owner or Contributor. The two
// differ only in changing ACLs, which the model leaves out.
func (l *Lake) writesAll(user string, it *item) bool {
	return l.holds(user, it, "Write") || l.hasStorageRole(user, it, dataOwner, dataContributor)
}

// readsAll reports whether the user is at least a Data Reader.
func (l *Lake) readsAll(user string, it *item) bool {
	return l.holds(user, it, "ReadAll") || l.hasStorageRole(user, it, dataOwner, dataContributor, dataReader)
}

// passesTo reports whether the user reaches the Filesystem item and may pass
// through every folder that exists above path. That is all a look-up takes.
func (l *Lake) passesTo(user, path string) bool {
	it := l.itemOf(path)
	if l.readsAll(user, it) {
		return true
	}
	for _, folder := range l.foldersAbove(path) {
		if !l.hasBits(user, folder, "x") {
			return false
		}
	}
	return l.reachesItem(user, it)
}

func (l *Lake) readsByBits(user, path string) bool {
	if n, ok := l.nodeAt(path); ok && !n.IsFolder && !l.readsAll(user, l.itemOf(path)) {
		return l.passesTo(user, path) && l.hasBits(user, n, "r")
	}
	return l.passesTo(user, path)
}

// listsInFull reports whether the user may list a path of a Filesystem item in
// its own right, and not merely as the way to something that a list opens.
func (l *Lake) listsInFull(user, path string) bool {
	if r := l.ruling(user, "Read", path); r != silent {
		return r == allowed
	}
	if n, _ := l.nodeAt(path); n.IsFolder && !l.readsAll(user, l.itemOf(path)) {
		return l.passesTo(user, path) && l.hasBits(user, n, "rx")
	}
	return l.passesTo(user, path)
}

func (l *Lake) changesByBits(user, action, path string) bool {
	if l.writesAll(user, l.itemOf(path)) {
		return true
	}
	above := l.foldersAbove(path)
	folder := above[len(above)-1]
	n, exists := l.nodeAt(path)
	if creates := action == "write" && (!exists || n.IsFolder); creates {
		return l.passesTo(user, path) && l.hasBits(user, folder, "w")
	}
	if exists && folder.Sticky && user != n.Owner && user != folder.Owner {
		return false
	}
	// Here even a Reader, who passes through every folder, needs the x.
	return l.passesTo(user, path) && l.hasBits(user, folder, "wx")
}
