package access

import (
	"lakegate/internal/location"
	"lakegate/internal/posix"
	"lakegate/roles"
	"lakegate/shortcuts"
	"lakegate/workspace"
)

// A Question asks whether a caller may do something at a path, which starts with a workspace or an alias.
type Question struct {
	Caller *workspace.Principal
	Action Action
	Path   workspace.Path

	// Bits are asked of the path's own POSIX ACL, on top of what the action takes.
	Bits posix.Bits
	// Group is the id of the new group, for SetGroup.
	Group string
}

// A Decision is the answer to one question, and the way that led to it.
type Decision struct {
	Verdict
	Question

	// Managed is set if the path names a folder that the policy itself makes: a
	// workspace, an item, Files, Tables or a shortcut. No file has such a name.
	Managed bool
	// Pointer is the shortcut whose own name the path is, if any.
	Pointer *shortcuts.Shortcut
	// Wanted are the sites whose ACLs the decision lacked. It allows nothing that
	// they could refuse, and may allow more once it has them.
	Wanted []Site

	snapshot *Snapshot
	plain    Action
	space    *space
	at       spot
	followed [shortcuts.MaxChain]*shortcuts.Shortcut
	hops     int

	acls ACLs
	// check is the last POSIX check, which is the one that failed if any did.
	check aclCheck
	// unseenShortcut is set if an ACL decides behind a shortcut that does not show.
	unseenShortcut bool

	// subject is who is judged in the last item: the caller, or the owner who stands in for them.
	subject *workspace.Principal
	// For an engine, tables is where the path lies among the tables granted by
	// name, and constrained where it lies among the constraints of each item on the way.
	tables      roles.Folder
	constrained [shortcuts.MaxChain + 1]nameTree
	// userTraverses is what opens a way for an engine's user through a folder that is closed to them.
	userTraverses roles.Ruling
}

// Judged returns the action as the rules took it: only a Filesystem tells the finer ones apart.
func (d *Decision) Judged() Action {
	if d.at.inFilesystem() {
		return d.Action
	}
	return d.plain
}

// Plain returns the plain action that the question stands for.
func (d *Decision) Plain() Action { return d.plain }

// Followed returns the shortcuts that the path led through, in order.
func (d *Decision) Followed() []*shortcuts.Shortcut { return d.followed[:d.hops] }

// LeadsToWrite reports whether the path is above a folder that a role or a list lets the caller write.
func (d *Decision) LeadsToWrite() bool {
	return d.Allowed && d.Caller.Delegation == nil &&
		(d.at.roles.WriterBelow(d.Caller) != nil || d.at.lists.AllowBeneath(d.Caller, roles.Write).Outcome == roles.Allows)
}

// Hides reports whether a denial is to pass for absence. It does not where the
// caller can see what is in their way.
func (d *Decision) Hides() bool {
	switch d.Rule {
	case NoSuchWorkspace, WorkspaceNotReached, OutsideSignature:
		return false
	}
	if d.ByACL() {
		// The way to what a list opens is a folder, and S3A must find no file of its name.
		return d.unseenShortcut || d.at.lists.AllowBeneath(d.subject, roles.Read).Outcome == roles.Allows
	}
	isWorkspace := d.at.item == nil && d.Managed
	return !isWorkspace
}

// Location returns where the path is stored. There is none for a decision that
// denies, nor for a path that holds no data.
func (d *Decision) Location() (location.Location, bool) {
	if !d.Allowed || d.Rule == ShownShortcut || !d.at.holdsData() || d.at.inInternalShortcut() {
		return location.Location{}, false
	}
	root := d.at.item.Files
	switch {
	case d.at.shortcut != nil:
		root = *d.at.shortcut.External
	case d.at.top == workspace.Tables:
		root = d.at.item.Tables
	}
	where := root.Join(d.at.rest.path())
	if d.Path.IsFolder() || d.Managed {
		where.Key = where.Key.AsFolder()
	}
	return where, true
}
