package access

import (
	"lakegate/roles"
	"lakegate/workspace"
)

// The rules of the items that hold Files and Tables. Each begins with the allow/deny lists.

// fullAccess is the verdict for a holder of Write, whom folder roles do not bind.
func fullAccess(caller *workspace.Principal, item *Item) Verdict {
	if role, _ := item.Workspace.RoleOf(caller); role >= workspace.Contributor {
		return allow(WorkspaceRole, nil)
	}
	return allow(ItemPermission, nil)
}

// firstSteps settles a question by a list, by Write, or because the caller does not reach the item.
func firstSteps(caller *workspace.Principal, held workspace.Permission, right roles.Rights, at *spot) (verdict Verdict, settled bool) {
	switch ruling := at.lists.Rule(caller, right); {
	case ruling.Outcome != roles.Silent:
		return byList(ruling), true
	case held.Has(workspace.Write):
		return fullAccess(caller, at.item), true
	case !held.Has(workspace.Read):
		return deny(ItemNotReached), true
	}
	return Verdict{}, false
}

// mayPass is for what takes no more than reaching the item, such as an internal shortcut's own side.
func mayPass(caller *workspace.Principal, held workspace.Permission, at *spot) Verdict {
	if verdict, settled := firstSteps(caller, held, roles.Read, at); settled {
		return verdict
	}
	return allow(Reached, nil)
}

func mayChange(caller *workspace.Principal, held workspace.Permission, action Action, at *spot) Verdict {
	if verdict, settled := firstSteps(caller, held, action.right(), at); settled {
		return verdict
	}
	if role := at.roles.Writer(caller); role != nil {
		return allow(FolderRole, role)
	}
	return deny(NoGrant)
}

func mayRead(caller *workspace.Principal, held workspace.Permission, at *spot) Verdict {
	switch verdict, settled := firstSteps(caller, held, roles.Read, at); {
	case settled:
		return verdict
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

func (d *Decision) mayList(held workspace.Permission, at *spot) Verdict {
	read := mayRead(d.subject, held, at)
	if read.Allowed {
		return read
	}
	passes := mayPass(d.subject, held, at).Allowed
	if passes && at.depth == 0 {
		return allow(Reached, nil)
	}
	if way := grantBeneath(d.subject, passes, at); way.Allowed {
		return way
	}
	if passes && (at.depth == 1 && at.beneath.HoldsInternal() || d.readsThroughAny(at)) {
		return allow(ParentOfShortcut, nil)
	}
	return read
}
