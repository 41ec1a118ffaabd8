package access

import (
	"slices"

	"lakegate/roles"
	"lakegate/shortcuts"
	"lakegate/workspace"
)

// What makes a hidden folder traversable: something that the caller may read beneath it.

// grantBeneath looks for a list that allows Read and, if the caller passes here, for a folder role.
func grantBeneath(caller *workspace.Principal, passes bool, at *spot) Verdict {
	if passes {
		if role := roleBeneath(caller, at.roles, at.lists); role != nil {
			return allow(ParentOfGrant, role)
		}
	}
	return toward(at.lists.AllowBeneath(caller, roles.Read))
}

// roleBeneath passes over the grants that a list has closed.
func roleBeneath(caller *workspace.Principal, folder roles.Folder, lists roles.Lists) *roles.Role {
	if !lists.AnyBeneath() {
		return folder.Traverser(caller)
	}
	names := folder.Names(caller)
	slices.Sort(names) // so that an explanation does not vary
	for _, name := range names {
		child, childLists := folder.Child(name), lists.Child(name)
		if childLists.Rule(caller, roles.Read).Refuses() {
			continue
		}
		if role := child.Reader(caller); role != nil {
			return role
		}
		if role := roleBeneath(caller, child, childLists); role != nil {
			return role
		}
	}
	return nil
}

// readsThroughAny reports whether a subject who passes a folder may read something
// by way of an internal shortcut beneath it.
func (d *Decision) readsThroughAny(at *spot) bool {
	return len(at.beneath.Internal()) > 0 && d.searchTargets(at, map[*shortcuts.Tree]bool{})
}

// searchTargets visits each tree once, or targets that hold further shortcuts
// would multiply the work at every link.
func (d *Decision) searchTargets(at *spot, searched map[*shortcuts.Tree]bool) bool {
	if len(at.beneath.Internal()) == 0 || searched[at.beneath] {
		return false
	}
	searched[at.beneath] = true
	for _, shortcut := range at.beneath.Internal() {
		if at.lists.AnyBeneath() && at.item.locate(routeTo(shortcut.Path)).lists.Rule(d.subject, roles.Read).Refuses() {
			continue
		}
		if d.readsThrough(shortcut, searched) {
			return true
		}
	}
	return false
}

// readsThrough follows a chain of internal shortcuts to its end, if the subject passes every link.
func (d *Decision) readsThrough(shortcut *shortcuts.Shortcut, searched map[*shortcuts.Tree]bool) bool {
	at := spot{shortcut: shortcut}
	for range shortcuts.MaxChain {
		item, path := d.snapshot.follow(&at)
		if item == nil {
			return false
		}
		at = item.locate(path)
		held := item.PermissionsOf(d.subject)
		if at.inFilesystem() {
			return d.listsInFilesystem(held, &at)
		}
		passes := mayPass(d.subject, held, &at).Allowed
		if !at.inInternalShortcut() {
			return mayRead(d.subject, held, &at).Allowed || grantBeneath(d.subject, passes, &at).Allowed || passes && d.searchTargets(&at, searched)
		}
		if !passes {
			return false
		}
	}
	return false
}

// listsInFilesystem asks aside, so that the decision keeps its own action and check.
func (d *Decision) listsInFilesystem(held workspace.Permission, at *spot) bool {
	aside := Decision{Question: Question{Action: List}, plain: List, acls: d.acls, subject: d.subject}
	verdict := aside.judgeInFilesystem(held, at)
	d.Wanted = append(d.Wanted, aside.Wanted...)
	return verdict.Allowed
}
