package access

import "lakegate/workspace"

// Children returns the names in a listable folder that the policy speaks about
// for this caller, in no order and possibly repeated. Each must be decided for
// itself. Every other name in the folder is readable exactly if the folder is,
// so a listing never has to look at a hidden one.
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
	case d.at.depth == 0:
		return []string{workspace.Files, workspace.Tables}
	case d.Caller.Delegation != nil:
		return d.childrenForEngine()
	case d.Rule == WorkspaceRole || d.Rule == ItemPermission:
		return d.at.beneath.Names()
	}
	return append(d.at.beneath.Names(), d.at.roles.Names(d.Caller)...)
}
