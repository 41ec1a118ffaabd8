package model

import (
	"fmt"
	"slices"

	"pgregory.net/rapid"
)

// Repeats weight the draw. Most callers are Viewers or hold only Read, since
// folder roles bind nobody who can write.
var (
	workspaceRoles = []string{
		"Viewer", "Viewer", "Viewer", "Viewer", "Viewer", "Viewer", "Viewer", "Viewer", "Viewer",
		"Contributor", "Member", "Admin",
	}
	dataPermissions = []string{"Read", "Read", "Read", "ReadAll", "ReadAll", "ReadData", "ReadModel", "Build", "Write"}
	sidePermissions = []string{"Reshare", "Execute", "Explore", "ViewOutput", "ViewLogs"}
	laterItems      = []string{"lake-b.Lakehouse", "lake-b.Lakehouse", "lake2.Lakehouse", "dw.Warehouse", "log.KQLDatabase"}
)

// Generate draws a small lake whose policy is valid.
func Generate(t *rapid.T) *Lake {
	// One outer draw keeps thousands of single bits out of a failure's log.
	return rapid.Custom(build).Draw(t, "lake")
}

func build(t *rapid.T) *Lake {
	g := generator{Lake: &Lake{}, t: t}
	withLists, withFilesystems := g.oneIn(2), g.oneIn(2)
	g.addPrincipals(withLists || withFilesystems)
	for _, name := range []string{"sales", "sales-eu", "finance"}[:g.between(1, 3)] {
		g.addWorkspace(name)
	}
	if withFilesystems {
		g.addFilesystems()
	}
	g.addObjects()
	g.addNodes()
	g.addShortcuts()
	g.addHiddenObjects()
	for _, it := range g.items {
		if it.isLakehouse() {
			g.addRoles(it)
		}
	}
	if withLists {
		g.addLists()
	}
	g.addAliases()
	slices.Sort(g.Stored)
	slices.Sort(g.Remote)
	return g.Lake
}

func (g generator) addPrincipals(needsGroups bool) {
	for i := range g.between(3, 5) {
		g.users = append(g.users, fmt.Sprint("user", i+1))
	}
	groups := g.between(0, 3)
	if needsGroups {
		groups = max(groups, 2)
	}
	// A group holds only earlier groups, so nesting never loops.
	for i := range groups {
		members := g.some(g.principals(), 2)
		if i > 0 && g.oneIn(2) {
			members = sortedSet(append(members, g.groups[i-1].name))
		}
		g.groups = append(g.groups, group{name: fmt.Sprint("group", i+1), members: members})
	}
}

func (g generator) principals() []string {
	return append(g.Users(), g.groupNames()...)
}

func (g generator) groupNames() []string {
	var names []string
	for _, gr := range g.groups {
		names = append(names, gr.name)
	}
	return names
}

func (g generator) addWorkspace(name string) {
	w := workspace{name: name}
	for _, principal := range g.principals() {
		if g.oneIn(2) {
			w.assignments = append(w.assignments, assignment{principal: principal, role: pick(g, workspaceRoles)})
		}
	}
	g.workspaces = append(g.workspaces, w)

	g.addItem(name + "/lake.Lakehouse")
	for range g.between(0, 2) {
		if path := name + "/" + pick(g, laterItems); g.itemOf(path) == nil {
			g.addItem(path)
		}
	}
}

func (g generator) addItem(path string) {
	it := &item{path: path}
	it.grantsInside = it.isLakehouse() && g.below(4) > 0
	for _, principal := range g.principals() {
		if !g.oneIn(3) {
			continue
		}
		permissions := []string{pick(g, dataPermissions)}
		if g.oneIn(3) {
			permissions = append(permissions, pick(g, slices.Concat(sidePermissions, dataPermissions[:4])))
		}
		it.shares = append(it.shares, share{principal: principal, permissions: sortedSet(permissions)})
	}
	g.items = append(g.items, it)
}

func (g generator) addAliases() {
	for _, name := range []string{"raw", "sales-files"}[:g.between(0, 2)] {
		folder := pick(g, g.foldersOf(pick(g, g.items)))
		switch {
		case len(g.nodes) > 0 && g.oneIn(4):
			folder = pick(g, g.foldersOf(g.itemOf(pick(g, g.nodes).Path)))
		case len(g.shortcuts) > 0 && g.oneIn(3):
			folder = pick(g, g.foldersFrom(pick(g, g.shortcuts).path))
		case g.oneIn(8):
			folder += "/" + unstoredName
		}
		g.aliases = append(g.aliases, alias{name: name, folder: folder})
	}
}
