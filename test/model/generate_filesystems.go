package model

import (
	"slices"
	"strings"
)

// Repeats weight the draw. Most folders let most callers through, or nobody
// would get deep, and most callers have no storage role, or no bit would count.
var (
	folderBits = []string{
		"rwx", "rwx", "rwx", "rwx", "rwx", "rwx", "r-x", "r-x", "r-x", "r-x", "--x", "--x", "-wx", "rw-", "r--", "---",
	}
	fileBits     = []string{"rw-", "rw-", "r--", "r--", "rwx", "-w-", "--x", "---"}
	maskBits     = []string{"rwx", "rwx", "rwx", "rwx", "rwx", "r-x", "-wx", "rw-"}
	storageRoles = []string{dataReader, dataReader, dataReader, dataContributor, dataOwner}
)

func (g generator) addFilesystems() {
	for _, name := range []string{"fs.Filesystem", "lake.Filesystem"}[:g.between(1, 2)] {
		g.addFilesystem(pick(g, g.workspaces).name + "/" + name)
	}
	// Also in workspaces with no such item, where they must give nothing.
	for i := range g.workspaces {
		g.workspaces[i].storageRoles = g.storageAssignments(16)
	}
}

func (g generator) addFilesystem(path string) {
	it := &item{path: path, storageRoles: g.storageAssignments(12)}
	if g.oneIn(2) {
		it.owner = pick(g, g.users)
	}
	for _, principal := range g.principals() {
		if g.oneIn(3) {
			permission := "Read"
			if g.oneIn(3) {
				permission = pick(g, dataPermissions)
			}
			it.shares = append(it.shares, share{principal: principal, permissions: []string{permission}})
		}
	}
	g.items = append(g.items, it)
	if g.oneIn(3) {
		// Here it is a name like any other.
		g.Stored = store(g.Stored, g.keyUnder(path+"/Files"))
	}
	for range g.between(2, 8) {
		g.Stored = store(g.Stored, g.keyUnder(pick(g, g.foldersOf(it))))
	}
}

// storageAssignments gives a role to one principal in n.
func (g generator) storageAssignments(n int) []assignment {
	var assignments []assignment
	for _, principal := range g.principals() {
		if g.oneIn(n) {
			assignments = append(assignments, assignment{principal: principal, role: pick(g, storageRoles)})
		}
	}
	return assignments
}

func (g generator) addNodes() {
	for _, it := range g.items {
		if !it.isFilesystem() {
			continue
		}
		for _, e := range slices.Concat([]entry{{path: it.path}}, g.descendants(it.path)) {
			g.nodes = append(g.nodes, Node{
				Path:     e.path,
				IsFolder: !e.file,
				Owner:    pick(g, append(g.Users(), superuser)),
				Group:    pick(g, append(g.groupNames(), superuser)),
				ACL:      g.posixACL(e),
				Sticky:   !e.file && g.oneIn(4),
			})
		}
	}
}

func (g generator) posixACL(e entry) string {
	bits := folderBits
	if e.file {
		bits = fileBits
	}
	users, groups := g.namedEntries("user", g.users, bits), g.namedEntries("group", g.groupNames(), bits)
	entries := slices.Concat([]string{"user::" + pick(g, bits)}, users, []string{"group::" + pick(g, bits)}, groups)
	if len(users)+len(groups) > 0 || g.oneIn(8) {
		entries = append(entries, "mask::"+pick(g, maskBits))
	}
	return strings.Join(append(entries, "other::"+pick(g, bits)), ",")
}

func (g generator) namedEntries(kind string, names, bits []string) []string {
	var entries []string
	if g.oneIn(3) {
		for _, name := range g.some(names, 2) {
			entries = append(entries, kind+":"+name+":"+pick(g, bits))
		}
	}
	return entries
}
