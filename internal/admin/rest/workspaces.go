package rest

import (
	"cmp"
	"net/http"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/google/uuid"

	"lakegate/internal/jsonfile"
	"lakegate/internal/policyedit"
	"lakegate/roles"
	"lakegate/workspace"
)

type workspaceBody struct {
	ID          string            `json:"id"`
	DisplayName string            `json:"displayName"`
	Description string            `json:"description"`
	Type        string            `json:"type"`
	Endpoints   map[string]string `json:"oneLakeEndpoints,omitempty"`
}

func bodyOfWorkspace(view *policyedit.View, w *workspace.Workspace) workspaceBody {
	body := workspaceBody{ID: w.ID, DisplayName: w.Name, Type: "Workspace"}
	_ = view.Field(policyedit.FileOf(w), "description", &body.Description) // the file is valid
	return body
}

var roleNames = []string{"Viewer", "Contributor", "Member", "Admin"}

func parseRole(what, name string) (workspace.Role, error) {
	name, err := oneOf(what, name, roleNames...)
	return workspace.Role(slices.Index(roleNames, name) + 1), err //nolint:gosec // from 0 to 4
}

func listWorkspaces(c *call) error {
	var wanted []workspace.Role
	for _, name := range strings.FieldsFunc(c.param("roles"), func(r rune) bool { return r == ',' || r == ' ' }) {
		role, err := parseRole("roles", name)
		if wanted = append(wanted, role); err != nil {
			return err
		}
	}
	var bodies []workspaceBody
	for _, w := range c.view.Policy().Workspaces {
		if role, _ := w.RoleOf(c.caller); c.seesWorkspace(w) && (wanted == nil || slices.Contains(wanted, role)) {
			bodies = append(bodies, bodyOfWorkspace(c.view, w))
		}
	}
	return replySorted(c, bodies, func(w workspaceBody) string { return w.DisplayName })
}

func getWorkspace(c *call) error {
	w, err := c.workspace(workspace.NoRole)
	if err != nil {
		return err
	}
	body, data := bodyOfWorkspace(c.view, w), c.api.DataURL(c.r.Host).String()
	body.Endpoints = map[string]string{"blobEndpoint": data, "dfsEndpoint": data, "s3Endpoint": data}
	return c.reply(http.StatusOK, body)
}

// checkName takes what can be both a folder's name in git and one segment of a URL.
func checkName(name string) error {
	const longest = 200
	_, notPath := workspace.ParsePath(name)
	switch {
	case name == "":
		return badBody(`field "displayName" is missing`)
	case notPath != nil, len(name) > longest, strings.HasPrefix(name, "."), name != strings.TrimSpace(name), uuid.Validate(name) == nil,
		strings.ContainsAny(name, `/\`), strings.ContainsFunc(name, unicode.IsControl):
		return badBody("a displayName has at most %d bytes, no slash, backslash or control character, no dot at its start and no space at either end, and is no GUID", longest)
	}
	return nil
}

func checkDescription(description string, longest int) error {
	if len([]rune(description)) > longest {
		return badBody("a description has at most %d characters", longest)
	}
	return nil
}

const longestWorkspaceDescription = 4000

func createWorkspace(c *call) error {
	id := uuid.NewString()
	o, err := c.save(func() (edit policyedit.Edit, err error) {
		if !c.isOperator() {
			return edit, c.deny(`only the "admins" of gateway.json create workspaces`)
		}
		var asked struct{ DisplayName, Description, CapacityID, DomainID string }
		if err := c.decode(&asked); err != nil {
			return edit, err
		}
		name := asked.DisplayName
		if err := cmp.Or(checkName(name), checkDescription(asked.Description, longestWorkspaceDescription)); err != nil {
			return edit, err
		}
		if slices.ContainsFunc(c.view.BucketNames(), func(taken string) bool { return strings.EqualFold(taken, name) }) {
			return edit, refusal(http.StatusConflict, "WorkspaceNameAlreadyExists", "a workspace or an alias has that name")
		}
		c.subject = name + "/"
		return c.newFolder(path.Join(policyedit.WorkspacesDir, name), map[string]jsonfile.Object{policyedit.WorkspaceFile: fields(
			"id", id, "description", asked.Description, "roleAssignments", []jsonfile.Object{assignmentEntry(c.caller, workspace.Admin)},
		)})
	})
	if err != nil {
		return err
	}
	c.w.Header().Set("Location", c.urlOf("/v1/workspaces/"+id))
	return c.finish(o, http.StatusCreated, bodyOfWorkspace(o.after, o.after.Workspace(id)))
}

// describe plans the PATCH of a workspace or an item.
func (c *call) describe(file, name string, longest int) (edit policyedit.Edit, err error) {
	var asked struct{ DisplayName, Description *string }
	switch err := c.decode(&asked); {
	case err != nil:
		return edit, err
	case asked.DisplayName != nil && *asked.DisplayName != name:
		return edit, refusal(http.StatusBadRequest, "OperationNotSupported", "a rename is not implemented, since the name is in users' URLs and in the store's keys")
	case asked.Description == nil:
		return edit, nil
	}
	if err := checkDescription(*asked.Description, longest); err != nil {
		return edit, err
	}
	return c.view.SetField(file, "description", *asked.Description)
}

func updateWorkspace(c *call) error {
	var w *workspace.Workspace
	o, err := c.save(func() (edit policyedit.Edit, err error) {
		if w, err = c.workspace(workspace.Admin); err == nil {
			err = c.requireRight(c.view.ListsOn(w), roles.Write)
		}
		if err != nil {
			return edit, err
		}
		return c.describe(policyedit.FileOf(w), w.Name, longestWorkspaceDescription)
	})
	if err != nil {
		return err
	}
	return c.finish(o, http.StatusOK, bodyOfWorkspace(o.after, o.after.Workspace(w.ID)))
}

func deleteWorkspace(c *call) error {
	return c.remove(func() (doomed removal, err error) {
		w, err := c.workspace(workspace.Admin)
		if err != nil {
			return doomed, err
		}
		lists := c.view.ListsOn(w)
		return removal{path.Dir(policyedit.FileOf(w)), c.view.ItemsOf(w)}, c.mayRemove(lists, lists.AnyHere())
	})
}
