package model

import (
	"net/http"
	"strings"
)

// AllBuckets returns the name of every workspace and alias, sorted.
func (l *Lake) AllBuckets() []string {
	var names []string
	for _, w := range l.workspaces {
		names = append(names, w.name)
	}
	for _, a := range l.aliases {
		names = append(names, a.name)
	}
	return sortedSet(names)
}

// Buckets returns what ListBuckets shows the user, sorted.
func (l *Lake) Buckets(user string) []string {
	var names []string
	for _, name := range l.AllBuckets() {
		if l.Allowed(user, "list", name) {
			names = append(names, name)
		}
	}
	return names
}

// Keys returns the user's flat S3 listing of a bucket, in byte order: every
// file that they see, and "name/" for every folder that they see and in which
// they see nothing.
func (l *Lake) Keys(user, bucket string) []string {
	root := l.canonical(bucket)
	var keys []string
	for _, path := range l.leaves(user, root) {
		keys = append(keys, relative(path, root))
	}
	return sortedSet(keys)
}

// KeysFrom returns the keys of a flat listing that starts at a folder, named as
// in its bucket. They can be more than Keys has: in a Filesystem item, a folder
// may be listable although the one above it is not.
func (l *Lake) KeysFrom(user, folder string) []string {
	folder = strings.TrimSuffix(folder, "/") + "/"
	_, prefix, _ := strings.Cut(folder, "/")
	if l.Status(user, "LIST", folder) != http.StatusOK {
		return nil
	}
	var keys []string
	for _, key := range l.Keys(user, folder) {
		keys = append(keys, prefix+key)
	}
	if len(keys) == 0 && prefix != "" && l.Status(user, "HEAD", folder) == http.StatusOK {
		return []string{prefix}
	}
	return keys
}

// leaves descends into hidden folders too, so that a readable file with no
// listable way to it would show up as a difference and not go unnoticed.
// Filesystem items make no such promise, and have a walk of their own.
func (l *Lake) leaves(user, folder string) []string {
	var seen []string
	if key, remote := l.locate(folder); !remote && l.inFilesystem(key) {
		if l.seesShortcutsOn(user, folder) {
			for _, path := range l.filesystemLeaves(user, key) {
				seen = append(seen, folder+"/"+relative(path, key))
			}
		}
		return seen
	}
	for _, e := range l.children(folder) {
		seen = append(seen, l.leavesAt(user, e)...)
	}
	return seen
}

// leavesAt returns what one entry adds to a flat listing of its folder.
func (l *Lake) leavesAt(user string, e entry) []string {
	if e.file {
		if l.reads(user, e.path) {
			return []string{e.path}
		}
		return nil
	}
	inner := l.leaves(user, e.path)
	isRoot := l.inFilesystem(e.path) // which shows even to those who may not list it
	if len(inner) == 0 && !e.implied && (l.lists(user, e.path) || isRoot && l.enters(user, e.path)) {
		return []string{e.path + "/"}
	}
	return inner
}

func (l *Lake) filesystemLeaves(user, folder string) []string {
	var seen []string
	for _, e := range l.children(folder) {
		r := l.ruling(user, "Read", e.path)
		shows := r == allowed || r == silent && l.listsInFull(user, folder)
		switch {
		case e.file && shows:
			seen = append(seen, e.path)
		case !e.file && (shows || l.opensBeneath(user, e.path)):
			inner := l.filesystemLeaves(user, e.path)
			if len(inner) == 0 {
				inner = []string{e.path + "/"}
			}
			seen = append(seen, inner...)
		}
	}
	return seen
}

// seesShortcutsOn reports whether the user sees every internal shortcut that
// path leads through.
func (l *Lake) seesShortcutsOn(user, path string) bool {
	s, ok := l.shortcutOver(path)
	return !ok || s.external || l.lists(user, s.path) && l.seesShortcutsOn(user, s.follow(path))
}

// List rolls keys up as S3 does, and returns the keys and common prefixes that
// are greater than after, merged in byte order.
func List(keys []string, prefix, delimiter, after string) []string {
	var entries []string
	for _, key := range keys {
		rest, ok := strings.CutPrefix(key, prefix)
		if !ok {
			continue
		}
		if head, _, found := strings.Cut(rest, delimiter); found && delimiter != "" {
			key = prefix + head + delimiter
		}
		if key > after {
			entries = append(entries, key)
		}
	}
	return sortedSet(entries)
}
