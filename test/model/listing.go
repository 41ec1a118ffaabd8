package model

import "strings"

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
// file that they may read, and "name/" for every folder that exists, that they
// may list, and in which they see nothing.
func (l *Lake) Keys(user, bucket string) []string {
	root := l.canonical(bucket)
	var keys []string
	for _, path := range l.leaves(user, root) {
		keys = append(keys, relative(path, root))
	}
	return sortedSet(keys)
}

// leaves descends into hidden folders too, so that a readable file with no
// listable way to it would show up as a difference and not go unnoticed.
func (l *Lake) leaves(user, folder string) []string {
	var seen []string
	for _, e := range l.children(folder) {
		if e.file {
			if l.reads(user, e.path) {
				seen = append(seen, e.path)
			}
			continue
		}
		inner := l.leaves(user, e.path)
		if len(inner) == 0 && !e.implied && l.lists(user, e.path) {
			inner = []string{e.path + "/"}
		}
		seen = append(seen, inner...)
	}
	return seen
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
