package access

import (
	"lakegate/shortcuts"
	"lakegate/workspace"
)

// Decide answers whether the caller may do something at a path, which starts
// with a workspace or an alias. It reads nothing but the snapshot.
func (s *Snapshot) Decide(caller *workspace.Principal, action Action, path workspace.Path) Decision {
	d := Decision{Caller: caller, Action: action, Path: path, subject: caller}
	d.Verdict = s.decideInWorkspace(&d)
	if !d.Allowed && action == List && d.Pointer != nil {
		// The shortcut shows, though its target does not: it is an empty folder.
		d.Verdict = allow(ShownShortcut, nil)
	}
	return d
}

func (s *Snapshot) decideInWorkspace(d *Decision) Verdict {
	name, key := d.Path.Cut()
	b, ok := s.bucket(name)
	if !ok {
		return deny(NoSuchWorkspace)
	}
	d.space = b.space
	role, _ := b.space.RoleOf(d.Caller)
	delegation := d.Caller.Delegation
	if role == workspace.NoRole && !b.space.hasGuest(d.Caller) || delegation != nil && delegation.Item.Workspace != b.space.Workspace {
		return deny(WorkspaceNotReached)
	}

	path := routeTo(key)
	path.prepend(b.folder)
	d.Managed = path.done()
	item := b.space.item(path.next())
	switch {
	case delegation != nil:
		return s.decideForEngine(d, item, path)
	case item != nil:
		return s.decideInItem(d, item, path)
	case role >= workspace.Contributor && d.Action.changes():
		return deny(ManagedFolder)
	case role >= workspace.Contributor:
		return allow(WorkspaceRole, nil)
	case d.Managed && d.Action == List:
		return allow(Reached, nil)
	}
	return deny(OutsideItems)
}

// decideInItem judges a path in one item, and again at the target of each
// internal shortcut that it leads through.
func (s *Snapshot) decideInItem(d *Decision, item *Item, path route) Verdict {
	for {
		d.at = item.locate(path)
		at := &d.at
		held := item.PermissionsOf(d.subject)
		if !held.Has(workspace.Read) {
			return deny(ItemNotReached)
		}
		if d.Caller.Delegation != nil {
			if role := d.constraintOnUser(path); role != nil {
				return Verdict{Rule: ConstrainedTable, Role: role}
			}
		}
		if at.shortcut == nil {
			d.Managed = d.Managed || at.isManaged()
			return s.judge(d.subject, held, d.Action, at)
		}

		verdict := s.enterShortcut(d.subject, held, d.Action, at)
		if !verdict.Allowed {
			return verdict
		}
		if at.onShortcut() && d.Pointer == nil {
			d.Managed, d.Pointer = true, at.shortcut
			if d.Action == Delete {
				return verdict
			}
		}
		if d.hops == shortcuts.MaxChain {
			return deny(ChainTooLong)
		}
		d.followed[d.hops] = at.shortcut
		d.hops++
		if at.shortcut.External != nil {
			return verdict
		}
		if item, path = s.follow(at); item == nil {
			return deny(TargetGone)
		}
	}
}

// enterShortcut judges the side of a shortcut that lies in the item holding it.
func (s *Snapshot) enterShortcut(caller *workspace.Principal, held workspace.Permission, action Action, at *spot) Verdict {
	switch {
	case action.changes():
		verdict := mayWrite(caller, held, at)
		switch {
		case !verdict.Allowed, at.onShortcut() && action == Delete:
			return verdict
		case at.onShortcut():
			return deny(ManagedFolder)
		case !at.shortcut.Writable:
			return deny(ReadOnlyShortcut)
		}
		return verdict
	case at.shortcut.External != nil:
		return s.judge(caller, held, action, at)
	case action == List:
		parent, _ := at.shortcut.Path.Split()
		folder := at.item.locate(routeTo(parent))
		return s.mayList(caller, held, &folder)
	}
	return allow(Reached, nil)
}

// judge applies one item's own rules to a caller who reaches it and holds these permissions.
func (s *Snapshot) judge(caller *workspace.Principal, held workspace.Permission, action Action, at *spot) Verdict {
	switch action {
	case Read:
		return mayRead(caller, held, at)
	case List:
		return s.mayList(caller, held, at)
	case Write, Delete:
		verdict := mayWrite(caller, held, at)
		if verdict.Allowed && (at.depth < 2 || !at.holdsData()) {
			return deny(ManagedFolder)
		}
		return verdict
	}
	return deny(NoGrant)
}

// fullAccess is the verdict for a holder of Write, whom folder roles do not bind.
func fullAccess(caller *workspace.Principal, item *Item) Verdict {
	if role, _ := item.Workspace.RoleOf(caller); role >= workspace.Contributor {
		return allow(WorkspaceRole, nil)
	}
	return allow(ItemPermission, nil)
}

func mayWrite(caller *workspace.Principal, held workspace.Permission, at *spot) Verdict {
	if held.Has(workspace.Write) {
		return fullAccess(caller, at.item)
	}
	if role := at.roles.Writer(caller); role != nil {
		return allow(FolderRole, role)
	}
	return deny(NoGrant)
}

func mayRead(caller *workspace.Principal, held workspace.Permission, at *spot) Verdict {
	switch {
	case held.Has(workspace.Write):
		return fullAccess(caller, at.item)
	case !at.holdsData():
		return deny(NoGrant)
	case at.item.Type != workspace.Lakehouse && held.Has(workspace.ReadAll):
		return allow(ItemPermission, nil)
	}
	if role := at.roles.Reader(caller); role != nil {
		return allow(FolderRole, role)
	}
	if role := at.roles.Constrainer(caller); role != nil {
		return Verdict{Rule: ConstrainedTable, Role: role}
	}
	return deny(NoGrant)
}

func (s *Snapshot) mayList(caller *workspace.Principal, held workspace.Permission, at *spot) Verdict {
	read := mayRead(caller, held, at)
	if read.Allowed {
		return read
	}
	if at.depth == 0 {
		return allow(Reached, nil)
	}
	if role := at.roles.Traverser(caller); role != nil {
		return allow(ParentOfGrant, role)
	}
	if at.depth == 1 && at.beneath.HoldsInternal() || s.readsThroughAny(caller, at.beneath) {
		return allow(ParentOfShortcut, nil)
	}
	return read
}
