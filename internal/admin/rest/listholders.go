package rest

import (
	"slices"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/jsonfile"
	"lakegate/internal/policyedit"
	"lakegate/roles"
	"lakegate/workspace"
)

// A listHolder is a workspace, an item, a folder or a connection, as what may have an allow/deny list.
type listHolder struct {
	// stored is its list as the file has it, or nil.
	stored jsonfile.Object
	// lists are those that count there.
	lists roles.Lists
	// attaches is set if the caller's role lets them attach a first list.
	attaches bool
	// takesOver is set if a new list here would give control of another's beneath.
	takesOver bool
	// with returns the edit that stores a list, or removes it for nil.
	with func(list any) (policyedit.Edit, error)
}

func (c *call) holds(lists roles.Lists, right roles.Rights) bool {
	return lists.Rule(c.caller, right).Outcome == roles.Allows
}

func (c *call) controls(h listHolder) bool {
	return c.isOperator() || c.holds(h.lists, roles.ManageAccessControl) || h.stored == nil && h.attaches && !c.lacks(h.lists, roles.ManageAccessControl)
}

// mayAttachAbove keeps an Admin from taking over an additive list: whoever a list
// above it allows ManageAccessControl would control it too.
func (c *call) mayAttachAbove(item *access.Item, folder workspace.Path) bool {
	return !slices.ContainsFunc(item.Lists, func(placed roles.PlacedList) bool {
		_, beneath := placed.Path.Within(folder)
		return beneath && placed.List.Additive && !placed.List.OnConnection && !c.holds(item.ListsAt(placed.Path), roles.ManageAccessControl)
	})
}

func (c *call) shares(h listHolder) bool {
	return c.holds(h.lists, roles.Share) && c.holds(h.lists, roles.Read)
}

// listHolder returns the one in the URL, for a caller who controls its list or, if
// that will do, shares it. Such a caller need not see anything else there.
func (c *call) listHolder(sharingWillDo bool) (h listHolder, err error) {
	var seen func() error
	switch {
	case c.r.PathValue("connection") != "":
		h, err = c.connectionHolder()
		seen = func() error { return nil }
	case c.r.PathValue("item") != "":
		h, err = c.itemHolder()
		seen = func() error { _, err := c.item(workspace.NoRole); return err }
	default:
		h, err = c.workspaceHolder()
		seen = func() error { _, err := c.workspace(workspace.NoRole); return err }
	}
	if err != nil || h.with != nil && (c.controls(h) || sharingWillDo && c.shares(h)) {
		return h, err
	}
	if err := seen(); err != nil {
		return h, err
	}
	return h, c.deny("a workspace Admin attaches the first list, and after that it takes ManageAccessControl")
}

func (c *call) fieldHolder(file string, lists roles.Lists, w *workspace.Workspace) (h listHolder, err error) {
	h.lists, h.attaches = lists, c.roleIn(w) == workspace.Admin
	h.with = func(list any) (policyedit.Edit, error) { return c.view.SetField(file, "acl", list) }
	err = c.view.Field(file, "acl", &h.stored)
	return h, err
}

func (c *call) workspaceHolder() (listHolder, error) {
	w, err := c.anyWorkspace()
	if err != nil {
		return listHolder{}, err
	}
	h, err := c.fieldHolder(policyedit.FileOf(w), c.view.ListsOn(w), w)
	h.takesOver = slices.ContainsFunc(c.view.ItemsOf(w), func(item *access.Item) bool { return !c.mayAttachAbove(item, workspace.Path{}) })
	return h, err
}

// itemHolder returns the zero listHolder if there is no such item.
func (c *call) itemHolder() (h listHolder, err error) {
	w, err := c.anyWorkspace()
	if err != nil {
		return h, err
	}
	folder, err := workspace.ParsePath(folderKey(c.param("path")))
	if err != nil {
		return h, badParameter("path is refused: %v", err)
	}
	item := c.view.ItemIn(w, c.r.PathValue("item"))
	if item == nil {
		if item = c.findItem(w, c.r.PathValue("item")); item == nil {
			return h, nil
		}
	}
	if c.subject = item.Root().Join(folder).String(); folder.IsRoot() {
		h, err = c.fieldHolder(fileOf(item, policyedit.ItemFile), item.ListsAt(folder), w)
	} else {
		var all jsonfile.Object
		all, err = c.folderLists(item)
		h = c.folderHolder(item, all, folder)
	}
	h.takesOver = !c.mayAttachAbove(item, folder)
	return h, err
}

// folderKey spells a folder as the lists know it, whichever way the file or the client does.
func folderKey(name string) string {
	for name = strings.Trim(name, "/"); strings.HasSuffix(name, "/*"); {
		name = strings.TrimSuffix(name, "/*")
	}
	return name
}

func (c *call) folderLists(item *access.Item) (all jsonfile.Object, err error) {
	err = c.view.Field(fileOf(item, policyedit.ItemFile), "folderAcls", &all)
	return all, err
}

func (c *call) folderHolder(item *access.Item, all jsonfile.Object, folder workspace.Path) listHolder {
	h := listHolder{lists: item.ListsAt(folder), attaches: c.roleIn(item.Workspace) == workspace.Admin}
	i := slices.IndexFunc(all, func(member jsonfile.Member) bool { return folderKey(member.Name) == folder.String() })
	if i >= 0 {
		h.stored = all[i : i+1].Object(all[i].Name)
	}
	h.with = func(list any) (policyedit.Edit, error) {
		all := slices.Clone(all)
		switch {
		case list == nil:
			all = slices.Delete(all, i, i+1)
		case i < 0:
			all = append(all, jsonfile.Member{Name: folder.String(), Value: jsonfile.Marshal(list)})
		default:
			all[i].Value = jsonfile.Marshal(list)
		}
		return c.view.SetField(fileOf(item, policyedit.ItemFile), "folderAcls", all)
	}
	return h
}

func (c *call) connectionHolder() (h listHolder, err error) {
	connection, err := c.connection()
	if err != nil {
		return h, err
	}
	entries, err := c.entries(policyedit.ConnectionsFile, "connections")
	if err != nil {
		return h, err
	}
	i := slices.IndexFunc(entries, func(entry jsonfile.Object) bool { return entry.Text("name") == connection.Store.Connection })
	return listHolder{stored: entries[i].Object("acl"), lists: listsOn(connection), with: func(list any) (policyedit.Edit, error) {
		entries[i] = entries[i].With("acl", list)
		return c.view.SetField(policyedit.ConnectionsFile, "connections", entries)
	}}, nil
}
