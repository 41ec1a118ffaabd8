package model

import (
	"slices"
	"strings"
)

// segments are prefixes of one another and sort on both sides of the slash.
var segments = []string{"a", "ab", "a.b", "a-b", "a b", "a+b", "a0", "é"}

// unstoredName is for folders that the policy names and no store holds.
const unstoredName = "a1"

func (g generator) addObjects() {
	for range g.between(12, 32) {
		it := pick(g, g.items)
		g.Stored = store(g.Stored, g.keyUnder(pick(g, g.foldersOf(it))))
	}
	for range g.between(3, 8) {
		g.Remote = store(g.Remote, g.keyUnder(pick(g, g.remoteFolders())))
	}
}

// addHiddenObjects stores what no caller may ever be shown.
func (g generator) addHiddenObjects() {
	for _, s := range g.shortcuts {
		switch {
		case g.oneIn(5):
			g.Stored = store(g.Stored, g.keyUnder(s.path))
		case g.oneIn(8):
			g.Stored = store(g.Stored, s.path)
		}
		if g.dangles(s) && g.oneIn(2) {
			g.Stored = store(g.Stored, g.keyUnder(s.target))
		}
	}
}

// pathUnder draws a path one or two levels beneath a folder.
func (g generator) pathUnder(folder string) string {
	for range g.between(1, 2) {
		folder += "/" + pick(g, segments)
	}
	return folder
}

func (g generator) keyUnder(folder string) string {
	if g.oneIn(8) {
		return g.pathUnder(folder) + "/"
	}
	return g.pathUnder(folder)
}

// store adds a key unless it lies on the way to another or another lies on the
// way to it, which a disk could not tell apart or could not hold.
func store(keys []string, key string) []string {
	name := strings.TrimSuffix(key, "/")
	for _, k := range keys {
		if other := strings.TrimSuffix(k, "/"); within(name, other) || within(other, name) {
			return keys
		}
	}
	return append(keys, key)
}

// foldersFrom returns a folder and all folders beneath it, through shortcuts too.
func (g generator) foldersFrom(root string) []string {
	folders := []string{root}
	for _, e := range g.descendants(root) {
		if !e.file {
			folders = append(folders, e.path)
		}
	}
	return folders
}

func (g generator) foldersOf(it *item) []string {
	if it.isFilesystem() {
		return g.foldersFrom(it.path)
	}
	return slices.Concat(g.foldersFrom(it.path+"/Files"), g.foldersFrom(it.path+"/Tables"))
}

func (g generator) remoteFolders() []string {
	folders := []string{"out", "out2"}
	for _, key := range g.Remote {
		folders = append(folders, parent(key))
	}
	return sortedSet(folders)
}
