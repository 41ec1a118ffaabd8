package access

import (
	"fmt"
	"slices"
	"strings"

	"lakegate/workspace"
)

// A Step is one line of an explanation. It may name what is hidden from the
// caller, so it is for admins only.
type Step struct {
	Subject string `json:"subject"`
	Detail  string `json:"detail"`
}

// Explain tells how the decision came about, in the order of the rules.
func (d *Decision) Explain() []Step {
	if d.space == nil {
		name, _ := d.Path.Cut()
		return []Step{{"workspace " + name, "does not exist"}}
	}
	steps := append(d.credentialSteps(), workspaceStep(d.space.Workspace, d.Caller))
	for _, shortcut := range d.Followed() {
		_, name := shortcut.Path.Split()
		steps = append(steps, Step{"shortcut " + name, "leads to " + shortcut.Target})
	}
	owner := d.Owner()
	if owner != nil {
		steps = append(steps, Step{"owner " + owner.Name, "is checked at the target, in place of " + d.Caller.Name})
	}
	if item := d.at.item; item != nil && d.Rule != TargetGone {
		role, _ := item.Workspace.RoleOf(d.subject)
		if (item.Workspace != d.space.Workspace || owner != nil) && role != workspace.NoRole {
			steps = append(steps, workspaceStep(item.Workspace, d.subject))
		}
		if granted := d.grantedOnItem(); granted != "" {
			steps = append(steps, Step{"item " + item.Name, granted})
		}
		if role := item.StorageRoleOf(d.subject); role != workspace.NoStorageRole && d.Ruling.List == nil {
			steps = append(steps, Step{"storage role", role.String()})
		}
	}
	if step, ok := d.ruleStep(); ok {
		steps = append(steps, step)
	}
	return steps
}

func (d *Decision) credentialSteps() []Step {
	if scope := d.Caller.Scope; scope != nil {
		return []Step{{"signature", scope.Permissions + " on " + scope.Path.String()}}
	}
	delegation := d.Caller.Delegation
	if delegation == nil {
		return nil
	}
	return []Step{{"via " + string(delegation.Via), "an engine reads the Tables of " + delegation.Item.String()}}
}

func workspaceStep(w *workspace.Workspace, subject *workspace.Principal) Step {
	role, holder := w.RoleOf(subject)
	return Step{"workspace " + w.Name, role.String() + through(holder, subject)}
}

func (d *Decision) grantedOnItem() string {
	var grants []string
	for _, identity := range d.subject.Identities {
		if granted := d.at.item.Permissions[identity]; granted != 0 {
			grants = append(grants, granted.String()+through(identity, d.subject))
		}
	}
	return strings.Join(grants, "; ")
}

func through(holder, subject *workspace.Principal) string {
	if holder == nil || holder == subject.Identities[0] {
		return ""
	}
	return ", through group " + holder.Name
}

var reasons = map[Rule]string{
	Reached:             "whoever reaches a workspace or an item may list its top",
	ParentOfShortcut:    "the folder is on the way to an internal shortcut, and shows only that way",
	ShownShortcut:       "the shortcut shows in its folder, and is empty without access to its target",
	WorkspaceNotReached: "no role in the workspace and no permission on any of its items",
	OutsideItems:        "the path is in no item",
	ItemNotReached:      "no workspace role and no permission on the item, so folder roles do not count",
	ManagedFolder:       "workspaces, items, Files, Tables and shortcuts are made by the policy, and data goes beneath them",
	ReadOnlyShortcut:    `the shortcut is read-only; "writable": true allows writes`,
	TargetGone:          "the shortcut's target is gone",
	ChainTooLong:        "the path leads through too many shortcuts",
	EngineRead:          "the caller's permission on the item lets an engine read this table for them",
	ParentOfTable:       "the folder is on the way to a table that their ReadData names, and shows only that way",
	EngineScope:         "an engine only reads, and only in Tables of its one item",
	EngineNoGrant:       "sql takes ReadData that covers the table, and semanticModel takes ReadModel",
	NoOwner:             `an engine follows an internal shortcut as the item's "owner", and there is none`,
	OutsideSignature:    "the shared access signature does not cover the path, or lacks the permission",
	ACLsWanted:          "it depends on POSIX ACLs, which were not looked up",
	NotInGroup:          "an owner may only choose a group that they are in",
	NotSuperuser:        "only a Storage Blob Data Owner changes an owner",
	NoACLs:              "only a Filesystem item has POSIX ACLs",
}

func (d *Decision) ruleStep() (Step, bool) {
	if d.Role != nil {
		return Step{"role " + d.Role.Name, fmt.Sprintf("%s (%s)", d.roleDetail(), d.Role.Source)}, true
	}
	if list := d.Ruling.List; list != nil {
		return Step{"list on " + list.On, fmt.Sprintf("%s (%s)", d.listDetail(), list.Source)}, true
	}
	if step, ok := d.ACLStep(); ok {
		return step, true
	}
	reason := reasons[d.Rule]
	if d.Rule == NoGrant {
		reason = d.missingGrant()
	}
	return Step{"rule " + string(d.Rule), reason}, reason != ""
}

func (d *Decision) listDetail() string {
	right, trustee := d.plain.right().String(), d.Ruling.Trustee
	if d.plain == Manage && d.at.inFilesystem() {
		right = "Read or ManageAccessControl"
	}
	way := ""
	if d.Rule == ParentOfList {
		way = "lies beneath, and "
	}
	switch {
	case d.Rule == ListDenies:
		return fmt.Sprintf("denies %s to group %s", right, trustee.Name)
	case d.Rule == ListOmits:
		return fmt.Sprintf("does not allow %s to any group of theirs, and is not additive", right)
	case trustee == d.Ruling.List.Owner:
		return way + "is owned by " + trustee.Name
	}
	return fmt.Sprintf("%sallows %s to group %s", way, right, trustee.Name)
}

func (d *Decision) missingGrant() string {
	switch {
	case !d.at.holdsData():
		return "data lies only in Files and Tables"
	case d.at.item.Type == workspace.Lakehouse && d.plain.changes():
		return "no Write permission, and no ReadWrite role covers " + d.pathInItem().String()
	case d.at.item.Type == workspace.Lakehouse:
		return "no folder role of theirs covers " + d.pathInItem().String()
	case d.plain.changes():
		return fmt.Sprintf("writing in a %s takes Write", d.at.item.Type)
	}
	return fmt.Sprintf("reading a %s takes ReadAll", d.at.item.Type)
}

func (d *Decision) roleDetail() string {
	path := d.pathInItem()
	covers := func(grant workspace.Path) bool { _, ok := path.Within(grant); return ok }
	relevant, prefix := covers, ""
	switch d.Rule {
	case ConstrainedTable:
		table := d.Role.Constrained[slices.IndexFunc(d.Role.Constrained, covers)]
		return fmt.Sprintf("constrains rows or columns of %s, which closes its files", table)
	case ParentOfGrant:
		relevant = func(grant workspace.Path) bool { _, ok := grant.Within(path); return ok }
		prefix = "the way to "
	}
	action, grants := "ReadWrite", d.Role.ReadWrite
	if !slices.ContainsFunc(grants, relevant) {
		action, grants = "Read", d.Role.Read
	}
	grant := "*"
	if i := slices.IndexFunc(grants, relevant); i >= 0 && !grants[i].IsRoot() {
		grant = grants[i].String()
	}
	return prefix + action + " on " + grant
}

// pathInItem returns the path as the last item on the way knows it.
func (d *Decision) pathInItem() workspace.Path {
	if d.at.shortcut != nil {
		return d.at.shortcut.Path.Join(d.at.rest.path())
	}
	top, _ := workspace.ParsePath(d.at.top) // a segment of a checked path
	return top.Join(d.at.rest.path())
}
