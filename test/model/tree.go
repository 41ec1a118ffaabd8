package model

import (
	"slices"
	"strings"
)

// entry is a file or folder of the tree, before any caller's view is applied.
type entry struct {
	path string
	file bool
	// implied marks a folder that is there only as the way to a shortcut, and
	// so only for callers who see that shortcut.
	implied bool
}

// Content returns the content of the file that path leads to, if there is one.
// It checks no access.
func (l *Lake) Content(path string) (string, bool) {
	if strings.HasSuffix(path, "/") {
		return "", false
	}
	path = l.canonical(path)
	if depth(path) <= itemDepth || !slices.Contains(l.children(parent(path)), entry{path: path, file: true}) {
		return "", false
	}
	key, _ := l.locate(path)
	return key, true
}

// locate follows shortcuts until it has a key of the default store or of the
// remote bucket.
func (l *Lake) locate(path string) (key string, remote bool) {
	s, ok := l.shortcutOver(path)
	switch {
	case !ok:
		return path, false
	case s.external:
		return s.follow(path), true
	}
	return l.locate(s.follow(path))
}

// children returns what lies directly in a folder.
func (l *Lake) children(folder string) []entry {
	key, remote := l.locate(folder)
	switch {
	case remote:
		return gather(folder, key, nil, l.Remote)
	case depth(key) == workspaceDepth:
		var items []entry
		for _, it := range l.items {
			if beneath(it.path, key) {
				items = append(items, entry{path: it.path})
			}
		}
		return items
	case l.itemOf(key) == nil:
		return nil
	case depth(key) == itemDepth && !l.inFilesystem(key):
		return []entry{{path: key + "/Files"}, {path: key + "/Tables"}}
	}
	return gather(folder, key, l.shortcuts, l.Stored)
}

// gather names, as children of folder, what the shortcuts and the stored keys
// put directly under key. The first claim on a name wins.
func gather(folder, key string, shortcuts []shortcut, stored []string) []entry {
	var found []entry
	claim := func(name string, e entry) {
		e.path = folder + "/" + name
		if name != "" && !slices.ContainsFunc(found, func(f entry) bool { return f.path == e.path }) {
			found = append(found, e)
		}
	}
	for _, s := range shortcuts {
		if parent(s.path) == key {
			claim(relative(s.path, key), entry{})
		}
	}
	for _, k := range stored {
		if beneath(k, key) {
			name, _, deeper := strings.Cut(relative(k, key), "/")
			claim(name, entry{file: !deeper})
		}
	}
	for _, s := range shortcuts {
		if beneath(s.path, key) {
			name, _, _ := strings.Cut(relative(s.path, key), "/")
			claim(name, entry{implied: true})
		}
	}
	return found
}

// descendants returns everything beneath a folder, through shortcuts too.
func (l *Lake) descendants(folder string) []entry {
	var all []entry
	for _, e := range l.children(folder) {
		all = append(all, e)
		if !e.file {
			all = append(all, l.descendants(e.path)...)
		}
	}
	return all
}
