package access

import "lakegate/roles"

// Rule names the step of the decision that settled it.
type Rule string

// Rules that allow.
const (
	ListAllows       Rule = "list-allows"
	WorkspaceRole    Rule = "workspace-role"
	ItemPermission   Rule = "item-permission"
	FolderRole       Rule = "folder-role"
	StorageRole      Rule = "storage-role"
	ACLAllows        Rule = "acl-allows"
	Reached          Rule = "reached"
	ParentOfList     Rule = "parent-of-list"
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
	OutsideSignature    Rule = "outside-signature"
	ListDenies          Rule = "list-denies"
	ListOmits           Rule = "list-omits"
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
	ACLsWanted          Rule = "acls-wanted"
	ACLLacks            Rule = "acl-lacks"
	StickyBit           Rule = "sticky-bit"
	NotOwner            Rule = "not-owner"
	NotInGroup          Rule = "not-in-group"
	NotSuperuser        Rule = "not-superuser"
	NoACLs              Rule = "no-acls"
)

// A Verdict is an outcome with its reason.
type Verdict struct {
	Allowed bool
	Rule    Rule
	// Role is the folder role that Rule speaks of, if any.
	Role *roles.Role
	// Ruling has the allow/deny list that Rule speaks of, if any.
	Ruling roles.Ruling
}

func allow(rule Rule, role *roles.Role) Verdict {
	return Verdict{Allowed: true, Rule: rule, Role: role}
}

func deny(rule Rule) Verdict { return Verdict{Rule: rule} }

// byList is the verdict of a ruling that is not silent.
func byList(ruling roles.Ruling) Verdict {
	rule := [...]Rule{roles.Allows: ListAllows, roles.Denies: ListDenies, roles.Omits: ListOmits}[ruling.Outcome]
	return Verdict{Allowed: ruling.Outcome == roles.Allows, Rule: rule, Ruling: ruling}
}

// toward is the verdict for a folder on the way to what a ruling allows, if it does.
func toward(ruling roles.Ruling) Verdict {
	return Verdict{Allowed: ruling.Outcome == roles.Allows, Rule: ParentOfList, Ruling: ruling}
}

// ShowsAll reports whether the verdict of a listing covers all that the policy
// does not name in the folder, and not just the ways to what lies beneath.
func (v Verdict) ShowsAll() bool {
	switch v.Rule {
	case ListAllows, WorkspaceRole, ItemPermission, FolderRole, StorageRole, ACLAllows, EngineRead:
		return true
	}
	return false
}

// ByACL reports whether a POSIX ACL settled the verdict, which then holds for the one path alone.
func (v Verdict) ByACL() bool {
	switch v.Rule {
	case ACLAllows, ACLLacks, StickyBit, NotOwner, NotInGroup:
		return true
	}
	return false
}
