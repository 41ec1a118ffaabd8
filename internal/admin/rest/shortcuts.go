package rest

import (
	"net/http"
	"slices"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/jsonfile"
	"lakegate/internal/policyedit"
	"lakegate/workspace"
)

// targetTypes are the keys of a target, with the first letter as "type" has it.
var targetTypes = []string{"OneLake", "AmazonS3", "S3Compatible", "GoogleCloudStorage", "AdlsGen2", "AzureBlobStorage", "Dataverse", "Disk"}

func typeOfTarget(target jsonfile.Object) string {
	if i := slices.IndexFunc(targetTypes, func(name string) bool { return target.Get(name) != nil }); i >= 0 {
		return targetTypes[i]
	}
	return ""
}

// A shortcutFile is the shortcuts of one item as they are stored.
type shortcutFile struct {
	item    *access.Item
	name    string
	entries []jsonfile.Object
}

func (c *call) shortcutFile() (f shortcutFile, err error) {
	if f.item, err = c.item(workspace.NoRole); err != nil {
		return f, err
	}
	f.name = fileOf(f.item, policyedit.ShortcutsFile)
	f.entries, err = c.entries(f.name, "value")
	return f, err
}

func (f shortcutFile) find(path string) int {
	return slices.IndexFunc(f.entries, func(entry jsonfile.Object) bool { return policyedit.PathOfShortcut(entry) == path })
}

func (f shortcutFile) pathOf(entry jsonfile.Object) workspace.Path {
	path, _ := workspace.ParsePath(policyedit.PathOfShortcut(entry)) // the file is valid
	return f.item.Root().Join(path)
}

func (c *call) seesShortcut(f shortcutFile, entry jsonfile.Object) bool {
	return c.isOperator() || c.shows(f.pathOf(entry).AsFolder())
}

// bodyOfShortcut tells where it leads only to a caller who could change it.
func (c *call) bodyOfShortcut(f shortcutFile, entry jsonfile.Object) jsonfile.Object {
	target := entry.Object("target")
	if target.Get("type") == nil {
		target = target.With("type", typeOfTarget(target))
	}
	if !c.isOperator() && !c.view.Decide(c.caller, access.Delete, f.pathOf(entry)).Allowed {
		target = fields("type", typeOfTarget(target))
	}
	return entry.With("target", target)
}

func listShortcuts(c *call) error {
	f, err := c.shortcutFile()
	if err != nil {
		return err
	}
	parent, err := workspace.ParsePath(strings.Trim(c.param("parentPath"), "/"))
	if err != nil {
		return badParameter("parentPath is refused: %v", err)
	}
	var bodies []jsonfile.Object
	for _, entry := range f.entries {
		if below, inside := f.pathOf(entry).Within(f.item.Root().Join(parent)); inside && !below.IsRoot() && c.seesShortcut(f, entry) {
			bodies = append(bodies, c.bodyOfShortcut(f, entry))
		}
	}
	return replySorted(c, bodies, policyedit.PathOfShortcut)
}

// shortcut returns the file and the place in it of the shortcut in the URL.
func (c *call) shortcut() (shortcutFile, int, error) {
	f, err := c.shortcutFile()
	if err != nil {
		return f, 0, err
	}
	i := f.find(strings.Trim(c.r.PathValue("path"), "/"))
	if i < 0 || !c.seesShortcut(f, f.entries[i]) {
		return f, 0, errNoShortcut
	}
	c.subject = f.pathOf(f.entries[i]).String()
	return f, i, nil
}

var errNoShortcut = refusal(http.StatusNotFound, "ShortcutNotFound", "the item has no shortcut at that path")

func getShortcut(c *call) error {
	f, i, err := c.shortcut()
	if err != nil {
		return err
	}
	return c.reply(http.StatusOK, c.bodyOfShortcut(f, f.entries[i]))
}

func deleteShortcut(c *call) error {
	return c.saveAndFinish(func() (edit policyedit.Edit, err error) {
		f, i, err := c.shortcut()
		if err != nil {
			return edit, err
		}
		if !c.isOperator() && !c.view.Decide(c.caller, access.Delete, f.pathOf(f.entries[i])).Allowed {
			return edit, c.deny("deleting a shortcut takes write access where it sits")
		}
		return c.view.SetField(f.name, "value", slices.Delete(f.entries, i, i+1))
	})
}
