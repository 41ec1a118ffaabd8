package model

import (
	"fmt"
	"slices"
)

func (g generator) addRoles(it *item) {
	if g.oneIn(2) {
		it.roles = append(it.roles, role{
			name:    "DefaultReader",
			read:    []string{"*"},
			holders: []holders{{source: it.path, permissions: []string{"ReadAll"}}},
		})
	}
	paths := g.rolePaths(it)
	inside := slices.DeleteFunc(slices.Clone(paths), func(p string) bool {
		_, covered := g.shortcutOver(parent(it.path + "/" + p))
		return !covered
	})
	for i := range g.between(0, 4) {
		r := role{name: fmt.Sprint("Role", i+1)}
		switch {
		case len(inside) > 0 && g.oneIn(2):
			r.read = g.some(inside, 2)
		case g.oneIn(4):
			r.readWrite = g.some(paths, 2)
			if g.oneIn(4) {
				r.read = g.some(paths, 2)
			}
		case g.oneIn(3):
			r.read = g.some(paths, 2)
			g.constrain(it, &r, paths)
		default:
			r.read = g.some(paths, 3)
		}
		if g.oneIn(5) {
			r.holders = []holders{g.holders(it)}
		}
		if len(r.holders) == 0 || g.oneIn(2) {
			r.members = g.some(g.principals(), 3)
		}
		r.short = len(r.holders) == 0 && len(r.constraints) == 0 && g.oneIn(2)
		it.roles = append(it.roles, r)
	}
}

// rolePaths returns the paths that a role of the item may name. Those around
// shortcuts and their targets come up more often, since they are the hard cases.
func (g generator) rolePaths(it *item) []string {
	var candidates []string
	for _, e := range g.descendants(it.path) {
		candidates = append(candidates, e.path)
		if !e.file {
			candidates = append(candidates, e.path)
		}
		if g.oneIn(8) {
			// Beneath a file too: a file on the way to a grant must stay hidden.
			candidates = append(candidates, e.path+"/"+unstoredName)
		}
	}
	for _, s := range g.shortcuts {
		candidates = append(candidates, parent(s.path), s.path)
		if !s.external {
			candidates = append(candidates, g.foldersFrom(s.target)...)
		}
	}
	paths := []string{"*"}
	for _, path := range candidates {
		s, covered := g.shortcutOver(path)
		if beneath(path, it.path) && (!covered || s.external && (path == s.path || it.grantsInside)) {
			paths = append(paths, relative(path, it.path))
		}
	}
	return paths
}

// constrain limits one or two tables, and grants each if the role does not yet.
func (g generator) constrain(it *item, r *role, paths []string) {
	tables := slices.DeleteFunc(slices.Clone(paths), func(p string) bool { return !beneath(p, "Tables") || depth(p) > 3 })
	if len(tables) == 0 {
		return
	}
	for _, table := range g.some(tables, 2) {
		if !withinAny(it.path+"/"+table, it.grants(r)) {
			r.read = append(r.read, pick(g, []string{table, parent(table), "Tables", "*"}))
		}
		r.constraints = append(r.constraints, constraint{table: table, columns: g.oneIn(2)})
	}
}

func (g generator) holders(it *item) holders {
	permissions := []string{"Read", "Read", "ReadAll", "ReadAll", "ReadData", "Write"}
	if g.oneIn(2) {
		return holders{source: pick(g, g.items).path, permissions: g.some(permissions, 2)}
	}
	// The model takes no view on whether a workspace role brings these. On the
	// role's own item that cannot matter, as writers need no folder role there.
	permissions = append(permissions, "Reshare", "Execute", "Explore")
	return holders{source: it.path, permissions: g.some(permissions, 2)}
}
