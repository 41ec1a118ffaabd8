package model

import (
	"slices"
	"strings"
)

// superuser, as an owner or a group, is nobody in particular.
const superuser = "$superuser"

// Node is a file or a folder of a Filesystem item.
type Node struct {
	Path         string // WORKSPACE/ITEM/..., with no trailing slash
	IsFolder     bool
	Owner, Group string // a name, or "$superuser"
	ACL          string // in ADLS text form, with a mask if it has named entries
	Sticky       bool
}

// Nodes returns all that exists in Filesystem items, roots included, parents first.
func (l *Lake) Nodes() []Node {
	return slices.Clone(l.nodes)
}

// nodeAt returns the zero Node if nothing is there.
func (l *Lake) nodeAt(path string) (Node, bool) {
	for _, n := range l.nodes {
		if n.Path == path {
			return n, true
		}
	}
	return Node{}, false
}

// foldersAbove returns the folders that exist above path, from the root down.
func (l *Lake) foldersAbove(path string) []Node {
	var folders []Node
	for _, n := range l.nodes {
		if n.IsFolder && beneath(path, n.Path) {
			folders = append(folders, n)
		}
	}
	return folders
}

// hasBits reports whether the node's ACL gives the user every letter of wanted.
func (l *Lake) hasBits(user string, n Node, wanted string) bool {
	var owner, named, groups, other string
	mask := "rwx"
	for text := range strings.SplitSeq(n.ACL, ",") {
		fields := strings.Split(text, ":")
		switch kind, name, bits := fields[0], fields[1], fields[2]; {
		case kind == "user" && name == "":
			owner = bits
		case kind == "user" && name == user:
			named = bits
		case kind == "group" && name == "" && l.is(user, n.Group), kind == "group" && l.is(user, name):
			groups += bits
		case kind == "mask":
			mask = bits
		case kind == "other":
			other = bits
		}
	}
	// An entry that applies is never empty: with no bits it is "---".
	switch {
	case user == n.Owner:
		return hasLetters(owner, wanted)
	case named != "":
		return hasLetters(named, wanted) && hasLetters(mask, wanted)
	case groups != "":
		return hasLetters(groups, wanted) && hasLetters(mask, wanted)
	}
	return hasLetters(other, wanted) && hasLetters(mask, wanted)
}

func hasLetters(bits, wanted string) bool {
	for _, letter := range wanted {
		if !strings.ContainsRune(bits, letter) {
			return false
		}
	}
	return true
}
