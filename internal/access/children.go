package access

import (
	"slices"

	"lakegate/roles"
	"lakegate/workspace"
)

// Children returns the names in a listable folder that the policy speaks about
// for this caller, in no order and possibly repeated. Each must be decided for
// itself. Every other name in the folder shows exactly if ShowsAll holds, so a
// listing never has to look at a hidden one.
func (d *Decision) Children() []string {
	switch {
	case !d.Allowed || d.Rule == ShownShortcut:
		return nil
	case d.at.item == nil && d.Managed:
		names := make([]string, len(d.space.items))
		for i, item := range d.space.items {
			names[i] = item.FullName()
		}
		return names
	case d.at.item == nil:
		return nil
	case d.at.inFilesystem():
		return d.childrenInFilesystem()
	case d.at.depth == 0:
		return []string{workspace.Files, workspace.Tables}
	}
	names := append(d.at.beneath.Names(), d.at.lists.Names()...)
	switch {
	case d.Caller.Delegation != nil:
		return append(names, d.childrenForEngine()...)
	case d.Rule == WorkspaceRole || d.Rule == ItemPermission:
		return names
	}
	return append(names, d.at.roles.Names(d.Caller)...)
}

// childrenInFilesystem leaves out the names of other people's lists where the
// caller may look a name up, but not list it.
func (d *Decision) childrenInFilesystem() []string {
	return slices.DeleteFunc(d.at.lists.Names(), func(name string) bool {
		opens := func(who *workspace.Principal) bool {
			return d.at.lists.Child(name).AllowAtOrBeneath(who, roles.Read).Outcome == roles.Allows
		}
		return !d.ShowsAll() && !opens(d.subject) && !opens(d.Caller)
	})
}
