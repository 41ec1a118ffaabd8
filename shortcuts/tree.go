package shortcuts

import (
	"fmt"
	"maps"
	"slices"

	"lakegate/internal/location"
	"lakegate/workspace"
)

// A Tree holds the shortcuts at and beneath one path of an item. Every method
// but Add takes a nil Tree as one that holds none.
type Tree struct {
	shortcut *Shortcut
	children map[string]*Tree
	internal []*Shortcut
	// holdsInternal is set if an internal shortcut is a direct child.
	holdsInternal bool
}

// Add puts a shortcut into an item's tree, unless it meets another one there.
func (t *Tree) Add(s *Shortcut) error {
	outer, below, node := t.Find(s.Path)
	switch {
	case outer != nil && below.IsRoot():
		return fmt.Errorf("shortcut %s is defined twice", s.Path)
	case outer != nil:
		return fmt.Errorf("shortcut %s lies inside shortcut %s; define it at that shortcut's target", s.Path, outer.Path)
	case node != nil:
		return fmt.Errorf("shortcut %s would hide other shortcuts beneath it", s.Path)
	}
	for name, rest := s.Path.Cut(); name != ""; name, rest = rest.Cut() {
		if s.External == nil {
			t.internal = append(t.internal, s)
			t.holdsInternal = t.holdsInternal || rest.IsRoot()
		}
		if t.children == nil {
			t.children = map[string]*Tree{}
		}
		if t.children[name] == nil {
			t.children[name] = &Tree{}
		}
		t = t.children[name]
	}
	t.shortcut = s
	return nil
}

// Find returns the shortcut that path is on or inside, with the part of path
// below it. If there is none, it returns the shortcuts beneath path instead.
func (t *Tree) Find(path workspace.Path) (s *Shortcut, below workspace.Path, beneath *Tree) {
	for name, rest := path.Cut(); name != "" && t != nil; name, rest = rest.Cut() {
		if t = t.Child(name); t.Shortcut() != nil {
			return t.shortcut, rest, nil
		}
	}
	return nil, workspace.Path{}, t
}

// Child steps down by one segment.
func (t *Tree) Child(name string) *Tree {
	if t == nil {
		return nil
	}
	return t.children[name]
}

// Shortcut returns the shortcut at exactly this path, or nil.
func (t *Tree) Shortcut() *Shortcut {
	if t == nil {
		return nil
	}
	return t.shortcut
}

// Names returns, in no order, the children that are shortcuts or lead to one.
func (t *Tree) Names() []string {
	if t == nil {
		return nil
	}
	return slices.Collect(maps.Keys(t.children))
}

// Internal returns the internal shortcuts at any depth beneath this path.
func (t *Tree) Internal() []*Shortcut {
	if t == nil {
		return nil
	}
	return t.internal
}

// External returns where the external shortcuts at and beneath this path lead.
func (t *Tree) External() (targets []location.Location) {
	if s := t.Shortcut(); s != nil && s.External != nil {
		targets = append(targets, *s.External)
	}
	for _, name := range t.Names() {
		targets = append(targets, t.Child(name).External()...)
	}
	return targets
}

// HoldsInternal reports whether an internal shortcut lies directly in this folder.
func (t *Tree) HoldsInternal() bool { return t != nil && t.holdsInternal }
