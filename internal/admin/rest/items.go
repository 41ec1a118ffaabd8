package rest

import (
	"cmp"
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/google/uuid"

	"lakegate/internal/access"
	"lakegate/internal/jsonfile"
	"lakegate/internal/location"
	"lakegate/internal/policyedit"
	"lakegate/roles"
	"lakegate/workspace"
)

type itemBody struct {
	ID          string `json:"id"`
	DisplayName string `json:"displayName"`
	Description string `json:"description"`
	Type        string `json:"type"`
	WorkspaceID string `json:"workspaceId"`
	// Properties are given on the routes for lakehouses.
	Properties map[string]string `json:"properties,omitempty"`
}

func fileOf(item *access.Item, name string) string { return path.Join(item.Folder, name) }

// lakehouses makes a route for items into the same one for lakehouses alone.
func lakehouses(serve func(*call) error) func(*call) error {
	return func(c *call) error {
		c.only = workspace.Lakehouse
		return serve(c)
	}
}

func (c *call) bodyOfItem(view *policyedit.View, item *access.Item) itemBody {
	body := itemBody{ID: item.ID, DisplayName: item.Name, Type: string(item.Type), WorkspaceID: item.Workspace.ID}
	_ = view.Field(fileOf(item, policyedit.ItemFile), "description", &body.Description) // the file is valid
	if c.only != "" {
		root := c.api.DataURL(c.r.Host).JoinPath(item.Workspace.ID, item.ID)
		body.Properties = map[string]string{
			"oneLakeFilesPath": root.JoinPath(workspace.Files).String(), "oneLakeTablesPath": root.JoinPath(workspace.Tables).String(),
		}
	}
	return body
}

func parseItemType(name string) (workspace.ItemType, error) {
	known, err := oneOf("type", name, string(workspace.Lakehouse), string(workspace.Warehouse), string(workspace.KQLDatabase), string(workspace.Filesystem))
	if err != nil {
		return "", refusal(http.StatusBadRequest, "InvalidItemType", "an item's type is Lakehouse, Warehouse, KQLDatabase or Filesystem, not %q", name)
	}
	return workspace.ItemType(known), nil
}

func listItems(c *call) error {
	w, err := c.workspace(workspace.NoRole)
	if err != nil {
		return err
	}
	wanted := c.only
	if c.param("type") != "" {
		if wanted, err = parseItemType(c.param("type")); err != nil {
			return err
		}
	}
	var bodies []itemBody
	for _, item := range c.view.ItemsOf(w) {
		if cmp.Or(wanted, item.Type) == item.Type && c.seesItem(item) {
			bodies = append(bodies, c.bodyOfItem(c.view, item))
		}
	}
	return replySorted(c, bodies, func(item itemBody) string { return item.DisplayName + "." + item.Type })
}

func getItem(c *call) error {
	item, err := c.item(workspace.NoRole)
	if err != nil {
		return err
	}
	return c.reply(http.StatusOK, c.bodyOfItem(c.view, item))
}

const longestItemDescription = 256

func createItem(c *call) error {
	var w *workspace.Workspace
	id := uuid.NewString()
	o, err := c.save(func() (edit policyedit.Edit, err error) {
		if w, err = c.workspace(workspace.Contributor); err != nil {
			return edit, err
		}
		if err := c.requireRight(c.view.ListsOn(w), roles.Write); err != nil {
			return edit, err
		}
		var asked struct {
			DisplayName, Type, Description string
			CreationPayload                struct{ EnableSchemas bool } // a schema is a folder, so they are always there
		}
		if err := c.decode(&asked); err != nil {
			return edit, err
		}
		itemType, err := parseItemType(cmp.Or(asked.Type, string(c.only)))
		if err == nil && cmp.Or(c.only, itemType) != itemType {
			err = refusal(http.StatusBadRequest, "InvalidItemType", "this route creates only a %s", c.only)
		}
		if err := cmp.Or(checkName(asked.DisplayName), err, checkDescription(asked.Description, longestItemDescription)); err != nil {
			return edit, err
		}
		return c.newItem(&workspace.Item{Workspace: w, Name: asked.DisplayName, Type: itemType, ID: id}, asked.Description)
	})
	if err != nil {
		return err
	}
	c.w.Header().Set("Location", c.urlOf(path.Join("/v1/workspaces", w.ID, path.Base(c.r.URL.Path), id)))
	return c.finish(o, http.StatusCreated, c.bodyOfItem(o.after, o.after.ItemIn(w, id)))
}

func (c *call) newItem(item *workspace.Item, description string) (edit policyedit.Edit, err error) {
	if slices.ContainsFunc(c.view.ItemsOf(item.Workspace), func(other *access.Item) bool { return strings.EqualFold(other.FullName(), item.FullName()) }) {
		return edit, refusal(http.StatusConflict, "ItemDisplayNameAlreadyInUse", "the workspace has a %s of that name", item.Type)
	}
	c.subject = item.String() + "/"
	usual, err := workspace.ParsePath(item.String())
	if err != nil {
		return edit, err
	}
	settings := fields("id", item.ID, "description", description, "owner", c.caller.Name)
	// An earlier item of this name may have left its data there.
	if unused, err := c.api.Lake.IsUnused(c.context(), location.At(c.view.Policy().DefaultStore, usual)); err != nil {
		return edit, err
	} else if !unused {
		settings = settings.With("storage", fields("prefix", sparePrefix(item)))
	}
	files := map[string]jsonfile.Object{policyedit.ItemFile: settings}
	if item.Type == workspace.Lakehouse {
		holders := fields("itemAccess", []string{"ReadAll"}, "sourcePath", item.Workspace.ID+"/"+item.ID)
		files[policyedit.RolesFile] = fields("value", []jsonfile.Object{fields(
			"name", "DefaultReader", "decisionRules", []jsonfile.Object{ruleOf([]string{"*"}, "Read")},
			"members", fields("fabricItemMembers", []jsonfile.Object{holders}),
		)})
	}
	return c.newFolder(path.Join(policyedit.WorkspacesDir, item.String()), files)
}

// sparePrefix is where an item's data goes when its usual place is taken.
func sparePrefix(item *workspace.Item) string { return item.String() + "-" + item.ID }

// writableItem returns the item in the URL, for a caller who holds Write on it.
func (c *call) writableItem() (*access.Item, error) {
	item, err := c.item(workspace.NoRole)
	if err == nil && !c.isOperator() && !item.PermissionsOf(c.caller).Has(workspace.Write) {
		err = c.deny("this takes the permission Write on the item")
	}
	return item, err
}

func updateItem(c *call) error {
	var item *access.Item
	o, err := c.save(func() (edit policyedit.Edit, err error) {
		if item, err = c.writableItem(); err == nil {
			err = c.requireRight(item.ListsAt(workspace.Path{}), roles.Write)
		}
		if err != nil {
			return edit, err
		}
		return c.describe(fileOf(item, policyedit.ItemFile), item.Name, longestItemDescription)
	})
	if err != nil {
		return err
	}
	return c.finish(o, http.StatusOK, c.bodyOfItem(o.after, o.after.ItemIn(item.Workspace, item.FullName())))
}

func deleteItem(c *call) error {
	return c.remove(func() (removal, error) {
		item, err := c.writableItem()
		if err != nil {
			return removal{}, err
		}
		return removal{item.Folder, []*access.Item{item}}, nil
	})
}
