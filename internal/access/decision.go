package access

import (
	"lakegate/internal/location"
	"lakegate/roles"
	"lakegate/shortcuts"
	"lakegate/workspace"
)

// Action is what a caller wants to do with a path.
type Action string

// The actions. List also covers knowing that a folder exists.
const (
	Read   Action = "read"
	List   Action = "list"
	Write  Action = "write"
	Delete Action = "delete"
)

func (a Action) changes() bool { return a == Write || a == Delete }

// Rule names the step of the decision that settled it.
type Rule string

// Rules that allow.
const (
	WorkspaceRole    Rule = "workspace-role"
	ItemPermission   Rule = "item-permission"
	FolderRole       Rule = "folder-role"
	Reached          Rule = "reached"
	ParentOfGrant    Rule = "parent-of-grant"
	ParentOfShortcut Rule = "parent-of-shortcut"
	ShownShortcut    Rule = "shown-shortcut"
	EngineRead       Rule = "engine-read"
	ParentOfTable    Rule = "parent-of-table"
)

// Rules that deny.
const (
	NoSuchWorkspace     Rule = "no-such-workspace"
	WorkspaceNotReached Rule = "workspace-not-reached"
	OutsideItems        Rule = "outside-items"
	ItemNotReached      Rule = "item-not-reached"
	NoGrant             Rule = "no-grant"
	ConstrainedTable    Rule = "constrained-table"
	ManagedFolder       Rule = "managed-folder"
	ReadOnlyShortcut    Rule = "read-only-shortcut"
	TargetGone          Rule = "target-gone"
	ChainTooLong        Rule = "chain-too-long"
	EngineScope         Rule = "engine-scope"
	EngineNoGrant       Rule = "engine-no-grant"
	NoOwner             Rule = "no-owner"
)

// A Verdict is an outcome with its reason.
type Verdict struct {
	Allowed bool
	Rule    Rule
	// Role is the folder role that Rule speaks of, if any.
	Role *roles.Role
}

func allow(rule Rule, role *roles.Role) Verdict { return Verdict{true, rule, role} }

func deny(rule Rule) Verdict { return Verdict{Rule: rule} }

// A Decision is the answer to one question, and the way that led to it.
type Decision struct {
	Verdict
	Caller *workspace.Principal
	Action Action
	Path   workspace.Path

	// Managed is set if the path names a folder that the policy itself makes: a
	// workspace, an item, Files, Tables or a shortcut. No file has such a name.
	Managed bool
	// Pointer is the shortcut whose own name the path is, if any.
	Pointer *shortcuts.Shortcut

	space    *space
	at       spot
	followed [shortcuts.MaxChain]*shortcuts.Shortcut
	hops     int

	// subject is who is judged in the last item: the caller, or the owner who stands in for them.
	subject *workspace.Principal
	// For an engine, tables is where the path lies among the tables granted by
	// name, and constrained where it lies among the constraints of each item on the way.
	tables      roles.Folder
	constrained [shortcuts.MaxChain + 1]nameTree
}

// Followed returns the shortcuts that the path led through, in order.
func (d *Decision) Followed() []*shortcuts.Shortcut { return d.followed[:d.hops] }

// LeadsToWrite reports whether the path is above a folder that a role lets the caller write.
func (d *Decision) LeadsToWrite() bool {
	return d.Allowed && d.Caller.Delegation == nil && d.at.roles.WriterBelow(d.Caller) != nil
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
