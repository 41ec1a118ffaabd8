package roles

import (
	"slices"

	"lakegate/workspace"
)

// index is what all the folders of one lakehouse share.
type index struct {
	roles   []*Role
	members map[*workspace.Principal]set
	holders []holderRoles
}

type holderRoles struct {
	Holders
	roles set
}

// A node is a path that some role names, or a folder above one. Its sets
// already account for inheritance and constraints.
type node struct {
	children map[string]*node
	*sets
}

// sets are most of a large policy's memory, so nodes that have the same ones share them.
type sets struct {
	read, write set // roles that grant this whole subtree
	constrained set // roles that have a constraint here or above
	grantsBelow set // roles that grant something further down
	writesBelow set // roles that write something further down
	limitsBelow set // roles that have a constraint here or further down
}

// Compile returns the root of a lakehouse that has these roles.
func Compile(roles []*Role) Folder {
	ix := &index{roles: roles, members: map[*workspace.Principal]set{}}
	root := &node{sets: &sets{}}
	for number, role := range roles {
		self := single(number)
		ix.addMembers(role, self)
		for _, path := range role.Read {
			n := root.descend(path)
			n.read = n.read.union(self)
		}
		for _, path := range role.ReadWrite {
			n := root.descend(path)
			n.read, n.write = n.read.union(self), n.write.union(self)
		}
		for _, path := range role.Constrained {
			n := root.descend(path)
			n.constrained = n.constrained.union(self)
		}
	}
	root.settle(&sets{}, map[identity]*sets{})
	return Folder{index: ix, node: root}
}

func (ix *index) addMembers(role *Role, self set) {
	for _, member := range role.Members {
		ix.members[member] = ix.members[member].union(self)
	}
	for _, holders := range role.Holders {
		i := slices.IndexFunc(ix.holders, func(known holderRoles) bool { return known.Holders == holders })
		if i < 0 {
			i = len(ix.holders)
			ix.holders = append(ix.holders, holderRoles{Holders: holders})
		}
		ix.holders[i].roles = ix.holders[i].roles.union(self)
	}
}

func (n *node) descend(path workspace.Path) *node {
	for name, rest := path.Cut(); name != ""; name, rest = rest.Cut() {
		child := n.children[name]
		if child == nil {
			if n.children == nil {
				n.children = map[string]*node{}
			}
			child = &node{sets: &sets{}}
			n.children[name] = child
		}
		n = child
	}
	return n
}

// settle passes grants and constraints down the tree, and what lies below up it.
func (n *node) settle(parent *sets, shared map[identity]*sets) {
	n.limitsBelow = n.constrained
	n.constrained = n.constrained.union(parent.constrained)
	n.read = n.read.union(parent.read).without(n.constrained)
	n.write = n.write.union(parent.write).without(n.constrained)
	for _, child := range n.children {
		child.settle(n.sets, shared)
		n.grantsBelow = n.grantsBelow.union(child.read).union(child.grantsBelow)
		n.writesBelow = n.writesBelow.union(child.write).union(child.writesBelow)
		n.limitsBelow = n.limitsBelow.union(child.limitsBelow)
	}
	if key := n.identity(); shared[key] != nil {
		n.sets = shared[key]
	} else {
		shared[key] = n.sets
	}
}

// An identity is where each of a node's sets lies. That says what they hold, since none is changed or cut.
type identity [6]*uint64

func (s *sets) identity() (key identity) {
	for i, each := range [len(key)]set{s.read, s.write, s.constrained, s.grantsBelow, s.writesBelow, s.limitsBelow} {
		if len(each) > 0 {
			key[i] = &each[0]
		}
	}
	return key
}
