// Package model is a naive reference for who may do what in a lake and who sees
// what, with a generator of random lakes to compare the gateway against.
//
// It imports no package of the gateway and answers every question by looping
// over slices and strings, so that the two are unlikely to share a mistake.
// Keep it that way: here, obvious beats fast.
//
// Exported methods take paths of the form BUCKET/KEY, where the bucket is a
// workspace or an alias. Inside the package a path always starts with the
// workspace and has no trailing slash.
package model

import "strings"

// Lake is a policy together with the objects that it guards. A file's content
// is its own key, and a key that ends in a slash is an empty folder.
type Lake struct {
	// Stored holds the keys of the default store.
	Stored []string
	// Remote holds the keys of the bucket "remote", which every external
	// shortcut reaches through the connection of the same name.
	Remote []string

	users      []string
	groups     []group
	workspaces []workspace
	items      []*item
	shortcuts  []shortcut
	aliases    []alias

	accessLists []accessList
	connection  *accessList // the list of the connection "remote"
	nodes       []Node
}

type group struct {
	name    string
	members []string
}

type workspace struct {
	name         string
	assignments  []assignment
	storageRoles []assignment
}

type assignment struct {
	principal string
	role      string
}

type item struct {
	path         string // WORKSPACE/NAME.Type
	shares       []share
	roles        []role
	grantsInside bool // roles and lists may name paths inside external shortcuts
	storageRoles []assignment
	owner        string
}

// share gives item permissions to a user or a group.
type share struct {
	principal   string
	permissions []string
}

// role is a folder role. Its paths are relative to the item; "*" is all of it.
type role struct {
	name        string
	read        []string
	readWrite   []string
	constraints []constraint
	members     []string
	holders     []holders
	short       bool // written in the short form
}

type constraint struct {
	table   string
	columns bool // it limits columns, not rows
}

// holders stands for everyone who has all of the permissions on the source item.
type holders struct {
	source      string
	permissions []string
}

type shortcut struct {
	path     string
	target   string // a path in the lake or, if external, a folder of the remote bucket
	external bool
	writable bool
}

type alias struct {
	name   string
	folder string
}

// Users returns the name of every user but "root", who is there to set up ACLs.
func (l *Lake) Users() []string {
	return append([]string(nil), l.users...)
}

// itemOf returns the item that path lies in, or nil if there is none.
func (l *Lake) itemOf(path string) *item {
	for _, it := range l.items {
		if within(path, it.path) {
			return it
		}
	}
	return nil
}

// shortcutOver returns the shortcut that path names or lies beneath.
func (l *Lake) shortcutOver(path string) (shortcut, bool) {
	for _, s := range l.shortcuts {
		if within(path, s.path) {
			return s, true
		}
	}
	return shortcut{}, false
}

// canonical turns BUCKET/KEY into the package's own form of path.
func (l *Lake) canonical(path string) string {
	path = strings.TrimSuffix(path, "/")
	for _, a := range l.aliases {
		if within(path, a.name) {
			return a.folder + strings.TrimPrefix(path, a.name)
		}
	}
	return path
}

// follow returns where the shortcut sends a path at or beneath it.
func (s shortcut) follow(path string) string {
	return s.target + strings.TrimPrefix(path, s.path)
}

func (it *item) isLakehouse() bool {
	return strings.HasSuffix(it.path, ".Lakehouse")
}

func (it *item) isFilesystem() bool {
	return strings.HasSuffix(it.path, ".Filesystem")
}

// inFilesystem reports whether path itself lies in a Filesystem item, wherever
// a shortcut might lead.
func (l *Lake) inFilesystem(path string) bool {
	it := l.itemOf(path)
	return it != nil && it.isFilesystem()
}

// expand turns a role's paths into paths of the lake.
func (it *item) expand(paths []string) []string {
	var full []string
	for _, p := range paths {
		if p == "*" {
			full = append(full, it.path+"/Files", it.path+"/Tables")
		} else {
			full = append(full, it.path+"/"+p)
		}
	}
	return full
}
