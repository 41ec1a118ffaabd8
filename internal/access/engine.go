package access

import (
	"maps"
	"slices"

	"lakegate/roles"
	"lakegate/workspace"
)

// decideForEngine judges a path for a caller on whose behalf an engine acts. The
// item is nil if the path lies in none.
func (d *Decision) decideForEngine(item *Item, path route) Verdict {
	if item == nil || item.Item != d.Caller.Delegation.Item || item.Type == workspace.Filesystem || d.plain.changes() {
		d.Managed = false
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
	if item, path = d.snapshot.follow(at); item == nil {
		return deny(TargetGone)
	}
	return d.decideInItem(item, path)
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
	case at.top != workspace.Tables && (at.depth > 0 || d.plain != List):
		return deny(EngineScope)
	}
	if verdict, closed := d.closedToUser(path); closed {
		return verdict
	} else if at.depth == 0 {
		return allow(Reached, nil)
	}
	for name := path.next(); name != ""; name = path.next() {
		d.tables = d.tables.Child(name)
	}
	switch {
	case readsAll || d.tables.Reader(d.Caller) != nil:
		return allow(EngineRead, nil)
	case d.plain == List && d.tables.Traverser(d.Caller) != nil:
		return allow(ParentOfTable, nil)
	}
	return deny(EngineNoGrant)
}

// closedToUser applies what binds an engine's user in every item on the way, whoever is judged there.
func (d *Decision) closedToUser(path route) (verdict Verdict, closed bool) {
	if ruling := d.at.lists.Rule(d.Caller, roles.Read); ruling.Refuses() {
		if d.userTraverses = d.at.lists.AllowBeneath(d.Caller, roles.Read); d.plain != List || d.userTraverses.Outcome != roles.Allows {
			return byList(ruling), true
		}
	}
	role := d.constraintOnUser(path)
	return Verdict{Rule: ConstrainedTable, Role: role}, role != nil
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
	if mayRead(d.Caller, at.item.PermissionsOf(d.Caller), at).Allowed {
		return nil
	}
	return role
}

// childrenForEngine gathers the names that any item on the way speaks about.
func (d *Decision) childrenForEngine() []string {
	names := d.tables.Names(d.Caller)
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
