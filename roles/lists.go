package roles

import (
	"maps"
	"slices"

	"lakegate/workspace"
)

// Lists are the allow/deny lists on the way to one path, and beneath it. Their
// look-ups do not allocate, except for Names. The zero value has none.
type Lists struct {
	node *listNode
	// inherited is set once the path has gone below every path that has a list.
	inherited bool
}

type listNode struct {
	// chain holds the lists from the top down to here, the last own of them on this very path.
	chain    []*List
	own      int
	children map[string]*listNode
}

// A PlacedList is a list with its path. The root path is the top.
type PlacedList struct {
	Path workspace.Path
	List *List
}

// CompileLists returns the top of a tree. Of lists on one path, a later one is the nearer.
func CompileLists(lists []PlacedList) Lists {
	if len(lists) == 0 {
		return Lists{}
	}
	root := &listNode{children: map[string]*listNode{}}
	for _, placed := range lists {
		n := root
		for name, rest := placed.Path.Cut(); name != ""; name, rest = rest.Cut() {
			if n.children[name] == nil {
				n.children[name] = &listNode{children: map[string]*listNode{}}
			}
			n = n.children[name]
		}
		n.chain, n.own = append(n.chain, placed.List), n.own+1
	}
	root.passDown()
	return Lists{node: root}
}

func (n *listNode) passDown() {
	for _, child := range n.children {
		child.chain = slices.Concat(n.chain, child.chain)
		child.passDown()
	}
}

// Child steps down by one segment.
func (l Lists) Child(name string) Lists {
	if !l.AnyBeneath() {
		return Lists{l.node, true}
	}
	if child := l.node.children[name]; child != nil {
		return Lists{node: child}
	}
	return Lists{l.node, true}
}

// OnTheWay returns the lists at and above this path, from the top down.
func (l Lists) OnTheWay() []*List {
	if l.node == nil {
		return nil
	}
	return l.node.chain
}

// AnyHere reports whether this very path has a list.
func (l Lists) AnyHere() bool { return l.node != nil && !l.inherited && l.node.own > 0 }

// AnyBeneath reports whether a path further down has a list.
func (l Lists) AnyBeneath() bool { return l.node != nil && !l.inherited && len(l.node.children) > 0 }

// Names returns, in no order, the children that have a list or lead to one.
func (l Lists) Names() []string {
	if !l.AnyBeneath() {
		return nil
	}
	return slices.Collect(maps.Keys(l.node.children))
}

// Rule says whether the caller has one right here. A deny anywhere on the way
// wins, and otherwise the nearest list that is not silent.
func (l Lists) Rule(caller *workspace.Principal, right Rights) (nearest Ruling) {
	for _, list := range l.OnTheWay() {
		switch ruling := list.rule(caller, right); {
		case ruling.Outcome == Denies, ruling.Outcome == Omits && list.OnConnection:
			return ruling
		case ruling.Outcome != Silent && !list.OnConnection:
			nearest = ruling
		}
	}
	return nearest
}

// AllowBeneath returns a ruling that allows the caller a right somewhere further down, or a silent one.
func (l Lists) AllowBeneath(caller *workspace.Principal, right Rights) Ruling {
	if !l.AnyBeneath() {
		return Ruling{}
	}
	for _, name := range slices.Sorted(maps.Keys(l.node.children)) { // so that an explanation does not vary
		if ruling := l.Child(name).AllowAtOrBeneath(caller, right); ruling.Outcome == Allows {
			return ruling
		}
	}
	return Ruling{}
}

// AllowAtOrBeneath is AllowBeneath, for this path too.
func (l Lists) AllowAtOrBeneath(caller *workspace.Principal, right Rights) Ruling {
	if ruling := l.Rule(caller, right); ruling.Outcome == Allows {
		return ruling
	}
	return l.AllowBeneath(caller, right)
}
