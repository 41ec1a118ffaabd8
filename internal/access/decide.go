package access

import (
	"lakegate/roles"
	"lakegate/shortcuts"
	"lakegate/workspace"
)

// Decide is Answer with no POSIX ACLs, so it denies whatever depends on them.
func (s *Snapshot) Decide(caller *workspace.Principal, action Action, path workspace.Path) Decision {
	return s.Answer(Question{Caller: caller, Action: action, Path: path}, nil)
}

// Answer is the one decision. It reads nothing but the snapshot and the ACLs that it is handed.
func (s *Snapshot) Answer(q Question, acls ACLs) Decision {
	d := Decision{Question: q, snapshot: s, plain: q.Action.plain(q.Path), acls: acls, subject: q.Caller}
	d.Verdict = d.decideInWorkspace()
	switch {
	case d.Allowed && d.userTraverses.Outcome == roles.Allows:
		d.Verdict = toward(d.userTraverses)
	case !d.Allowed && d.plain == List && d.Pointer != nil:
		// The shortcut shows, though its target does not: it is an empty folder.
		d.Verdict = allow(ShownShortcut, nil)
	case d.ByACL() && d.plain == Read && !d.seesShortcuts():
		// Behind a shortcut that does not show, a file is there only for those who may read it.
		if d.unseenShortcut = true; d.Allowed {
			d.Verdict = d.judgeByACL(Read, workspace.NoStorageRole, d.at.site())
		}
	}
	return d
}

// seesShortcuts reports whether the subject may list the folder of each shortcut
// that was followed. An engine's first has shown by the engine's own rules.
func (d *Decision) seesShortcuts() bool {
	for i, shortcut := range d.Followed() {
		if (i > 0 || d.Caller.Delegation == nil) && !d.mayListParent(d.snapshot.items[shortcut.Item], shortcut).Allowed {
			return false
		}
	}
	return true
}

func (d *Decision) mayListParent(item *Item, shortcut *shortcuts.Shortcut) Verdict {
	parent, _ := shortcut.Path.Split()
	folder := item.locate(routeTo(parent))
	return d.mayList(item.PermissionsOf(d.subject), &folder)
}

func (d *Decision) decideInWorkspace() Verdict {
	name, key := d.Path.Cut()
	b, ok := d.snapshot.bucket(name)
	if !ok {
		return deny(NoSuchWorkspace)
	}
	d.space = b.space
	role, _ := b.space.RoleOf(d.Caller)
	belongs := role != workspace.NoRole || b.space.guests.hold(d.Caller)
	delegation := d.Caller.Delegation
	switch {
	case !belongs && !b.space.trustees.hold(d.Caller), delegation != nil && delegation.Item.Workspace != b.space.Workspace:
		return deny(WorkspaceNotReached)
	case d.Caller.Scope != nil && !d.inScope():
		return deny(OutsideSignature)
	}

	path := routeTo(key)
	path.prepend(b.folder)
	d.Managed = path.done()
	item := b.space.item(path.next())
	switch {
	case delegation != nil && (item != nil || !d.Managed || d.plain != List):
		return d.decideForEngine(item, path)
	case item != nil:
		return d.decideInItem(item, path)
	}
	return d.judgeOutsideItems(role, belongs)
}

// judgeOutsideItems is for the workspace itself, and for names in it that are no items.
func (d *Decision) judgeOutsideItems(role workspace.Role, belongs bool) Verdict {
	verdict := deny(OutsideItems)
	listsTop := d.Managed && d.plain == List
	switch ruling := d.space.lists.Rule(d.Caller, d.plain.right()); {
	case d.plain == Manage:
		return deny(NoACLs)
	case ruling.Outcome != roles.Silent:
		verdict = byList(ruling)
	case role >= workspace.Contributor && d.Caller.Delegation == nil:
		verdict = allow(WorkspaceRole, nil)
	case listsTop && belongs:
		verdict = allow(Reached, nil)
	}
	if verdict.Allowed && d.plain.changes() {
		return deny(ManagedFolder)
	}
	for i := 0; i < len(d.space.items) && listsTop && !verdict.Allowed; i++ {
		if way := toward(d.space.items[i].lists.AllowAtOrBeneath(d.Caller, roles.Read)); way.Allowed {
			return way
		}
	}
	return verdict
}

// decideInItem judges a path in one item, and again at the target of each
// internal shortcut that it leads through.
func (d *Decision) decideInItem(item *Item, path route) Verdict {
	for {
		d.at = item.locate(path)
		at := &d.at
		held := item.PermissionsOf(d.subject)
		if d.Caller.Delegation != nil {
			if verdict, closed := d.closedToUser(path); closed {
				return verdict
			}
		}
		if at.shortcut == nil {
			d.Managed = d.Managed || at.isManaged()
			return d.judge(held, at)
		}

		verdict := d.enterShortcut(held, at)
		if !verdict.Allowed {
			return verdict
		}
		if at.onShortcut() && d.Pointer == nil {
			d.Managed, d.Pointer = true, at.shortcut
			if d.plain == Delete {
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
		if item, path = d.snapshot.follow(at); item == nil {
			return deny(TargetGone)
		}
	}
}

// enterShortcut judges the side of a shortcut that lies in the item holding it.
func (d *Decision) enterShortcut(held workspace.Permission, at *spot) Verdict {
	switch isExternal := at.shortcut.External != nil; {
	case isExternal && (d.plain == Manage || !d.plain.changes()):
		return d.judge(held, at)
	case d.plain.changes():
		verdict := mayChange(d.subject, held, d.plain, at)
		switch {
		case !verdict.Allowed, at.onShortcut() && d.plain == Delete:
			return verdict
		case at.onShortcut():
			return deny(ManagedFolder)
		case !at.shortcut.Writable:
			return deny(ReadOnlyShortcut)
		}
		return verdict
	}
	verdict := mayPass(d.subject, held, at)
	if !verdict.Allowed || d.plain != List {
		return verdict
	}
	return d.mayListParent(at.item, at.shortcut)
}

// judge applies one item's own rules to a subject who holds these permissions on it.
func (d *Decision) judge(held workspace.Permission, at *spot) Verdict {
	if at.inFilesystem() {
		return d.judgeInFilesystem(held, at)
	}
	switch d.plain {
	case Read:
		return mayRead(d.subject, held, at)
	case List:
		return d.mayList(held, at)
	case Write, Delete:
		verdict := mayChange(d.subject, held, d.plain, at)
		if verdict.Allowed && (at.depth < 2 || !at.holdsData()) {
			return deny(ManagedFolder)
		}
		return verdict
	case Manage:
		if verdict := mayPass(d.subject, held, at); !verdict.Allowed {
			return verdict
		}
		return deny(NoACLs)
	}
	return deny(NoGrant)
}
