package roles

import "lakegate/workspace"

// A Folder is what the roles of a lakehouse say about one path in it. Its
// look-ups do not allocate, except for Names. The zero Folder has no roles.
type Folder struct {
	index *index
	node  *node
	// inherited is set once the path has gone below every path that a role names.
	inherited bool
}

// Child steps down by one segment.
func (f Folder) Child(name string) Folder {
	if f.node == nil || f.inherited {
		return f
	}
	if child := f.node.children[name]; child != nil {
		f.node = child
	} else {
		f.inherited = true
	}
	return f
}

// Reader returns one of the caller's roles that reads this path and its subtree, or nil.
func (f Folder) Reader(caller *workspace.Principal) *Role {
	if f.node == nil {
		return nil
	}
	return f.index.heldAmong(f.node.read, caller)
}

// Writer returns one of the caller's roles that writes this path and its subtree, or nil.
func (f Folder) Writer(caller *workspace.Principal) *Role {
	if f.node == nil {
		return nil
	}
	return f.index.heldAmong(f.node.write, caller)
}

// Traverser returns one of the caller's roles that grants something below this path, or nil.
func (f Folder) Traverser(caller *workspace.Principal) *Role {
	if f.node == nil || f.inherited {
		return nil
	}
	return f.index.heldAmong(f.node.grantsBelow, caller)
}

// WriterBelow returns one of the caller's roles that writes something below this path, or nil.
func (f Folder) WriterBelow(caller *workspace.Principal) *Role {
	if f.node == nil || f.inherited {
		return nil
	}
	return f.index.heldAmong(f.node.writesBelow, caller)
}

// Constrainer returns one of the caller's roles that has a constraint on this path, or nil.
func (f Folder) Constrainer(caller *workspace.Principal) *Role {
	if f.node == nil {
		return nil
	}
	return f.index.heldAmong(f.node.constrained, caller)
}

// Constrainers returns all of the caller's roles that have a constraint on this path.
func (f Folder) Constrainers(caller *workspace.Principal) (held []*Role) {
	for number := 0; f.node != nil && number < len(f.index.roles); number++ {
		if self := single(number); f.node.constrained.includes(self) && f.index.heldAmong(self, caller) != nil {
			held = append(held, f.index.roles[number])
		}
	}
	return held
}

// HoldsConstraint reports whether any role constrains this path or a table beneath it.
func (f Folder) HoldsConstraint() bool {
	return f.node != nil && !f.inherited && len(f.node.limitsBelow) > 0
}

// Names returns, in no order, the children whose access for the caller may
// differ from this folder's: the ways to constrained tables where the caller
// reads the folder, and the ways to grants where they do not.
func (f Folder) Names(caller *workspace.Principal) []string {
	if f.node == nil || f.inherited {
		return nil
	}
	var held set
	f.index.eachHeld(caller, func(roles set) bool {
		held = held.union(roles)
		return true
	})
	readable := held.firstShared(f.node.read) >= 0
	if held.without(f.node.limitsBelow).firstShared(f.node.read) >= 0 {
		return nil // one role reads all of it
	}
	var names []string
	for name, child := range f.node.children {
		differs := held.firstShared(child.limitsBelow) >= 0
		if !readable {
			differs = held.firstShared(child.read) >= 0 || held.firstShared(child.grantsBelow) >= 0
		}
		if differs {
			names = append(names, name)
		}
	}
	return names
}

func (ix *index) heldAmong(candidates set, caller *workspace.Principal) (role *Role) {
	if len(candidates) == 0 {
		return nil
	}
	ix.eachHeld(caller, func(roles set) bool {
		if number := roles.firstShared(candidates); number >= 0 {
			role = ix.roles[number]
		}
		return role == nil
	})
	return role
}

// eachHeld visits the roles that each of the caller's memberships brings, until visit returns false.
func (ix *index) eachHeld(caller *workspace.Principal, visit func(set) bool) {
	for _, identity := range caller.Identities {
		if !visit(ix.members[identity]) {
			return
		}
	}
	for _, holders := range ix.holders {
		if holders.Item.PermissionsOf(caller).Has(holders.Permissions) && !visit(holders.roles) {
			return
		}
	}
}
