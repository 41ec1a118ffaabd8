package model

import (
	"reflect"
	"regexp"
	"slices"
	"strings"
)

func hardListCases(l *Lake) map[string]bool {
	met := map[string]bool{"lists": len(l.accessLists) > 0}
	note := func(name string, found bool) { met[name] = met[name] || found }
	for _, list := range l.accessLists {
		_, isFile := l.Content(list.path)
		note("list on a file", isFile)
		_, covered := l.shortcutOver(list.path)
		note("list on or inside an external shortcut", covered)
		for _, user := range l.users {
			note("way through a closed folder", l.closed(user, list.path) && l.lists(user, list.path))
			note("allow beaten by a deny", l.listAllows(list, user, "Read") && l.closed(user, list.path))
			note("reached by a list alone", l.Reaches(user, list.path) && !l.belongs(user, workspaceOf(list.path)))
			note("workspace reached but not listed", l.Reaches(user, list.path) && !l.lists(user, workspaceOf(list.path)))
		}
	}
	for _, s := range l.shortcuts {
		for _, user := range l.users {
			note("closed internal shortcut", !s.external && l.closed(user, s.path) && l.reads(user, s.target))
		}
	}
	return met
}

func hardFilesystemCases(l *Lake) map[string]bool {
	met := map[string]bool{"Filesystem item": len(l.nodes) > 0}
	note := func(name string, found bool) { met[name] = met[name] || found }
	for _, a := range l.aliases {
		note("alias into a Filesystem item", l.inFilesystem(a.folder))
	}
	for _, s := range l.shortcuts {
		note("shortcut to a root", !s.external && depth(s.target) == itemDepth)
		note("shortcut beneath a root", l.inFilesystem(s.target) && depth(s.target) > itemDepth)
	}
	for _, user := range l.users {
		for _, n := range l.nodes {
			reads, lists, above := l.reads(user, n.Path), l.lists(user, n.Path), l.lists(user, parent(n.Path))
			byBits := !l.readsAll(user, l.itemOf(n.Path)) && l.ruling(user, "Read", n.Path) == silent
			note("deep file read by bits", byBits && !n.IsFolder && reads && depth(n.Path) > itemDepth+2)
			note("file listed but not readable", byBits && !n.IsFolder && !reads && above)
			note("folder listable in one that is not", n.IsFolder && lists && !above)
			note("look-up refused by bits", byBits && l.Reaches(user, n.Path) && l.Status(user, "HEAD", n.Path) == 403)
			note("way opened in a Filesystem item", lists && !l.listsInFull(user, n.Path))
			note("closed path in a Filesystem item", l.closed(user, n.Path) && l.passesTo(user, n.Path))
		}
	}
	return met
}

// removals each take one feature out of a copy of a lake.
var removals = map[string]func(*Lake){
	"workspace lists":       dropLists(func(path string) bool { return depth(path) == workspaceDepth }),
	"item lists":            dropLists(func(path string) bool { return depth(path) == itemDepth }),
	"folder lists":          dropLists(func(path string) bool { return depth(path) > itemDepth }),
	"the connection's list": func(l *Lake) { l.connection = nil },
	"lists' owners":         editLists(func(list *accessList) { list.owner = "" }),
	"additive lists":        editLists(func(list *accessList) { list.additive = false }),
	"denies": editLists(func(list *accessList) {
		list.entries = slices.DeleteFunc(slices.Clone(list.entries), func(e listEntry) bool { return e.denied })
	}),
	"workspaces' storage roles": func(l *Lake) {
		for i := range l.workspaces {
			l.workspaces[i].storageRoles = nil
		}
	},
	"items' storage roles": func(l *Lake) {
		for i, it := range l.items {
			bare := *it
			bare.storageRoles = nil
			l.items[i] = &bare
		}
	},
	"sticky bits":   editNodes(func(n *Node) { n.Sticky = false }),
	"nodes' owners": editNodes(func(n *Node) { n.Owner = superuser }),
	"owning groups": editNodes(func(n *Node) { n.Group = superuser }),
	"named users":   dropEntries("^user:[^:]"),
	"named groups":  dropEntries("^group:[^:]"),
	"masks":         dropEntries("^mask:"),
}

func dropLists(at func(path string) bool) func(*Lake) {
	return func(l *Lake) {
		l.accessLists = slices.DeleteFunc(l.accessLists, func(list accessList) bool { return at(list.path) })
	}
}

func editLists(edit func(*accessList)) func(*Lake) {
	return func(l *Lake) {
		for i := range l.accessLists {
			edit(&l.accessLists[i])
		}
	}
}

func editNodes(edit func(*Node)) func(*Lake) {
	return func(l *Lake) {
		for i := range l.nodes {
			edit(&l.nodes[i])
		}
	}
}

func dropEntries(pattern string) func(*Lake) {
	matches := regexp.MustCompile(pattern).MatchString
	return editNodes(func(n *Node) { n.ACL = strings.Join(slices.DeleteFunc(strings.Split(n.ACL, ","), matches), ",") })
}

// decisiveFeatures reports of each feature whether some decision turns on it.
func decisiveFeatures(l *Lake) map[string]bool {
	met := map[string]bool{}
	probes := l.Probes()
	for name, remove := range removals {
		without := *l
		without.workspaces, without.items = slices.Clone(l.workspaces), slices.Clone(l.items)
		without.accessLists, without.nodes = slices.Clone(l.accessLists), l.Nodes()
		remove(&without)
		met["decided by "+name] = !reflect.DeepEqual(l, &without) && decideDifferently(l, &without, probes)
	}
	return met
}

func decideDifferently(a, b *Lake, probes []string) bool {
	for _, probe := range probes {
		for _, user := range a.users {
			for _, action := range []string{"read", "delete"} {
				if a.Allowed(user, action, probe) != b.Allowed(user, action, probe) {
					return true
				}
			}
		}
	}
	return false
}
