package rest

import (
	"net/http"
	"slices"

	"lakegate/internal/jsonfile"
	"lakegate/internal/policyedit"
	"lakegate/roles"
	"lakegate/workspace"
)

// An assignmentBody has its principal's id as its own.
type assignmentBody struct {
	ID        string        `json:"id"`
	Principal principalBody `json:"principal"`
	Role      string        `json:"role"`
}

func bodyOfAssignment(principal *workspace.Principal, role workspace.Role) assignmentBody {
	return assignmentBody{principal.ID, bodyOfPrincipal(principal), role.String()}
}

func assignmentEntry(principal *workspace.Principal, role workspace.Role) jsonfile.Object {
	return fields("principal", principal.Name, "role", role.String())
}

// overseenWorkspace returns the one in the URL, for a caller who may learn who has a role there.
func (c *call) overseenWorkspace(least workspace.Role) (*workspace.Workspace, error) {
	w, err := c.workspace(least)
	if err != nil {
		return nil, err
	}
	return w, c.requireUnlessManager(c.view.ListsOn(w), roles.Read)
}

func listAssignments(c *call) error {
	w, err := c.overseenWorkspace(workspace.Member)
	if err != nil {
		return err
	}
	var bodies []assignmentBody
	for principal, role := range w.Roles {
		bodies = append(bodies, bodyOfAssignment(principal, role))
	}
	return replySorted(c, bodies, func(a assignmentBody) string { return a.Principal.DisplayName })
}

// assignee returns the workspace and the principal in the URL.
func (c *call) assignee(least workspace.Role) (*workspace.Workspace, *workspace.Principal, error) {
	w, err := c.overseenWorkspace(least)
	if err != nil {
		return nil, nil, err
	}
	principal := c.findPrincipal(c.r.PathValue("principal"))
	if w.Roles[principal] == workspace.NoRole {
		return nil, nil, refusal(http.StatusNotFound, "WorkspaceRoleAssignmentNotFound", "that principal has no role of its own in this workspace")
	}
	return w, principal, nil
}

func getAssignment(c *call) error {
	w, principal, err := c.assignee(workspace.Member)
	if err != nil {
		return err
	}
	return c.reply(http.StatusOK, bodyOfAssignment(principal, w.Roles[principal]))
}

func addAssignment(c *call) error {
	var added assignmentBody
	o, err := c.save(func() (edit policyedit.Edit, err error) {
		w, err := c.overseenWorkspace(workspace.Member)
		if err != nil {
			return edit, err
		}
		var asked struct {
			Principal principalReference
			Role      string
		}
		if err := c.decode(&asked); err != nil {
			return edit, err
		}
		role, err := parseRole("role", asked.Role)
		if err != nil {
			return edit, err
		}
		if err := c.requireRole(w, role); err != nil {
			return edit, err
		}
		principal, err := c.referenced(asked.Principal)
		if err != nil {
			return edit, err
		}
		if w.Roles[principal] != workspace.NoRole {
			return edit, refusal(http.StatusConflict, "PrincipalAlreadyHasWorkspaceRolePermissions", "%s has a role here already; an Admin changes it", principal.Name)
		}
		added = bodyOfAssignment(principal, role)
		return c.assign(w, principal, role)
	})
	if err != nil {
		return err
	}
	c.w.Header().Set("Location", c.urlOf(c.r.URL.EscapedPath()+"/"+added.ID))
	return c.finish(o, http.StatusCreated, added)
}

func updateAssignment(c *call) error {
	var updated assignmentBody
	o, err := c.save(func() (edit policyedit.Edit, err error) {
		w, principal, err := c.assignee(workspace.Admin)
		if err != nil {
			return edit, err
		}
		var asked struct{ Role string }
		if err := c.decode(&asked); err != nil {
			return edit, err
		}
		role, err := parseRole("role", asked.Role)
		if err != nil {
			return edit, err
		}
		updated = bodyOfAssignment(principal, role)
		return c.assign(w, principal, role)
	})
	if err != nil {
		return err
	}
	return c.finish(o, http.StatusOK, updated)
}

func deleteAssignment(c *call) error {
	return c.saveAndFinish(func() (policyedit.Edit, error) {
		w, principal, err := c.assignee(workspace.Admin)
		if err != nil {
			return policyedit.Edit{}, err
		}
		return c.assign(w, principal, workspace.NoRole)
	})
}

// assign gives a principal one role, or none.
func (c *call) assign(w *workspace.Workspace, principal *workspace.Principal, role workspace.Role) (edit policyedit.Edit, err error) {
	if err := c.requireRight(c.view.ListsOn(w), roles.ManageAccessControl); err != nil {
		return edit, err
	}
	if w.Roles[principal] == workspace.Admin && role != workspace.Admin && !c.hasOtherAdmin(w, principal) {
		return edit, refusal(http.StatusBadRequest, "LastAdminCannotBeRemoved", "%s is the workspace's last Admin; add another first", principal.Name)
	}
	var wanted []jsonfile.Object
	if role != workspace.NoRole {
		wanted = append(wanted, assignmentEntry(principal, role))
	}
	return c.replaceEntriesOf(principal, policyedit.FileOf(w), "roleAssignments", wanted)
}

// hasOtherAdmin counts a group only if someone is in it.
func (c *call) hasOtherAdmin(w *workspace.Workspace, leaving *workspace.Principal) bool {
	staysAdmin := func(identity *workspace.Principal) bool {
		return identity != leaving && w.Roles[identity] == workspace.Admin
	}
	return slices.ContainsFunc(c.view.Policy().Principals, func(p *workspace.Principal) bool {
		return !p.IsGroup && slices.ContainsFunc(p.Identities, staysAdmin)
	})
}

// replaceEntriesOf puts entries in the place of all those of one principal, who keeps the spelling that the file has.
func (c *call) replaceEntriesOf(principal *workspace.Principal, file, field string, wanted []jsonfile.Object) (policyedit.Edit, error) {
	entries, err := c.entries(file, field)
	if err != nil {
		return policyedit.Edit{}, err
	}
	isTheirs := func(entry jsonfile.Object) bool { return c.findPrincipal(entry.Text("principal")) == principal }
	at := slices.IndexFunc(entries, isTheirs)
	if at < 0 {
		return c.view.SetField(file, field, append(entries, wanted...))
	}
	for i := range wanted {
		wanted[i] = wanted[i].With("principal", entries[at].Text("principal"))
	}
	return c.view.SetField(file, field, slices.Insert(slices.DeleteFunc(entries, isTheirs), at, wanted...))
}
