package access

import (
	"maps"
	"slices"

	"lakegate/roles"
	"lakegate/workspace"
)

// decideForEngine judges a path for a caller on whose behalf an engine acts. The
// item is nil if the path lies in none.
func (s *Snapshot) decideForEngine(d *Decision, item *Item, path route) Verdict {
	switch {
	case item == nil && d.Managed && d.Action == List:
		return allow(Reached, nil)
	case item == nil || item.Item != d.Caller.Delegation.Item || d.Action != Read && d.Action != List:
		return deny(EngineScope)
	}
	d.at = item.locate(path)
	at := &d.at
	d.Managed = d.Managed || at.isManaged()
	verdict := d.judgeForEngine(path)
	if !verdict.Allowed || at.shortcut == nil {
		return verdict
	}

	if at.onShortcut() {
		d.Managed, d.Pointer = true, at.shortcut
	}
	d.followed[0], d.hops = at.shortcut, 1
	switch {
	case at.shortcut.External != nil:
		return verdict
	case item.Owner == nil:
		return deny(NoOwner)
	}
	d.subject = item.Owner
	if item, path = s.follow(at); item == nil {
		return deny(TargetGone)
	}
	return s.decideInItem(d, item, path)
}

// judgeForEngine applies the rules of the engine's own item, where folder roles grant nothing.
func (d *Decision) judgeForEngine(path route) Verdict {
	at := &d.at
	held := at.item.PermissionsOf(d.Caller)
	var readsAll bool
	switch d.Caller.Delegation.Via {
	case workspace.ViaSQL:
		readsAll, d.tables = held.Has(workspace.ReadData), at.item.SQLTables
	case workspace.ViaSemanticModel:
		readsAll = held.Has(workspace.ReadModel)
	}
	switch {
	case !readsAll && d.tables.Traverser(d.Caller) == nil:
		return deny(EngineNoGrant)
	case at.depth == 0 && d.Action == List:
		return allow(Reached, nil)
	case at.top != workspace.Tables:
		return deny(EngineScope)
	}
	if role := d.constraintOnUser(path); role != nil {
		return Verdict{Rule: ConstrainedTable, Role: role}
	}
	for name := path.next(); name != ""; name = path.next() {
		d.tables = d.tables.Child(name)
	}
	switch {
	case readsAll || d.tables.Reader(d.Caller) != nil:
		return allow(EngineRead, nil)
	case d.Action == List && d.tables.Traverser(d.Caller) != nil:
		return allow(ParentOfTable, nil)
	}
	return deny(EngineNoGrant)
}

// constraintOnUser returns a role that closes the path in the current item to the
// engine's user. The engine is never told a constraint, so it cannot apply one;
// and neither ReadData nor an owner's access may lift it.
func (d *Decision) constraintOnUser(path route) *roles.Role {
	at := &d.at
	below := at.item.constrained
	for name := path.next(); name != "" && below != nil; name = path.next() {
		below = below[name]
	}
	d.constrained[d.hops] = below

	role := at.roles.Constrainer(d.Caller.Delegation.AtMost)
	if role == nil {
		return nil
	}
	if held := at.item.PermissionsOf(d.Caller); held.Has(workspace.Read) && mayRead(d.Caller, held, at).Allowed {
		return nil
	}
	return role
}

// childrenForEngine gathers the names that any item on the way speaks about.
func (d *Decision) childrenForEngine() []string {
	names := append(d.at.beneath.Names(), d.tables.Names(d.Caller)...)
	if owner := d.Owner(); owner != nil {
		names = append(names, d.at.roles.Names(owner)...)
	}
	for _, below := range d.constrained {
		names = slices.AppendSeq(names, maps.Keys(below))
	}
	return names
}

// Owner returns who was checked in the caller's place at a shortcut's target, or nil.
func (d *Decision) Owner() *workspace.Principal {
	if d.subject == d.Caller {
		return nil
	}
	return d.subject
}

// A nameTree holds some paths, one segment to a level.
type nameTree map[string]nameTree

func treeOf(paths []workspace.Path) nameTree {
	root := nameTree{}
	for _, path := range paths {
		node := root
		for name, rest := path.Cut(); name != ""; name, rest = rest.Cut() {
			if node[name] == nil {
				node[name] = nameTree{}
			}
			node = node[name]
		}
	}
	return root
}
