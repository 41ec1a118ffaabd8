package config

import (
	"fmt"
	"path"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/jsonfile"
	"lakegate/roles"
	"lakegate/shortcuts"
	"lakegate/workspace"
)

type itemForm struct {
	fileForm
	ID           jsonfile.Text              `field:"id" doc:"A GUID, which works in place of the name. Default: derived from the name."`
	Description  jsonfile.Text              `field:"description"`
	Owner        jsonfile.Text              `field:"owner" doc:"The item's owner, who is checked where an engine follows an internal shortcut. This gives them no data, but for the root of a Filesystem."`
	Permissions  []permissionForm           `field:"permissions"`
	Storage      storageForm                `field:"storage" doc:"Where the item's data is. Default: WORKSPACE/NAME.Type in the default store."`
	GrantsInside bool                       `field:"grantsInsideExternalShortcuts" doc:"Lets a role grant a part of an external shortcut."`
	ACL          listForm                   `field:"acl" doc:"The item's allow/deny list."`
	FolderACLs   []jsonfile.Named[listForm] `field:"folderAcls" doc:"Allow/deny lists, by the path of their folder."`
	StorageRoles []storageRoleForm          `field:"storageRoles" doc:"For a Filesystem: Azure's roles, which come before its POSIX ACLs."`
}

type permissionForm struct {
	jsonfile.Pos
	Principal   jsonfile.Text   `field:"principal,required" doc:"A user, service principal or group, by name or id."`
	Permissions []jsonfile.Text `field:"permissions,required" enum:"Read,ReadAll,ReadData,ReadModel,Build,Write,Reshare,ViewOutput,ViewLogs,Execute,Explore"`
	Tables      []jsonfile.Text `field:"tables" doc:"Narrows this entry's ReadData to some tables, each as NAME or SCHEMA/NAME."`
}

// An itemEntry is an item being loaded, with the places that define its parts.
type itemEntry struct {
	*access.Item
	storageAt    jsonfile.Pos
	grantsInside bool
	list         listForm
	folderLists  []jsonfile.Named[listForm]
	shortcutList []shortcutEntry
	roleList     []roleEntry
}

var itemTypes = []workspace.ItemType{workspace.Lakehouse, workspace.Warehouse, workspace.KQLDatabase, workspace.Filesystem}

// splitItemName splits "name.Type". The type is empty if it is none of itemTypes.
func splitItemName(fullName string) (name string, itemType workspace.ItemType) {
	extension := path.Ext(fullName)
	for _, known := range itemTypes {
		if strings.EqualFold(extension, "."+string(known)) {
			return strings.TrimSuffix(fullName, extension), known
		}
	}
	return fullName, ""
}

func (l *loader) loadItem(space *spaceEntry, dir string) {
	at := l.about(dir)
	name, itemType := splitItemName(path.Base(dir))
	if itemType == "" {
		at.Errorf("an item's folder is called NAME.Type, and this version supports the types %v", itemTypes)
		return
	}
	if _, ok := parseSegment(jsonfile.Text{Pos: at, Value: name}); !ok {
		return
	}
	l.subfolders(dir, itemFile, rolesFile, shortcutsFile)

	var form itemForm
	file := path.Join(dir, itemFile)
	state := l.decode(file, &form)
	l.require(file, state, `the item's "storage"`, form.Storage.IsSet())
	l.require(file, state, "an allow/deny list", form.ACL.IsSet() || len(form.FolderACLs) > 0)
	granted, sqlTables := l.permissions(&form)
	item := &workspace.Item{Workspace: space.Workspace, Name: name, Type: itemType, Permissions: granted}
	item.ID = idOf(form.ID, "item", item.String())
	item.Owner, item.StorageRoles = l.principal(form.Owner), l.storageRoles(form.StorageRoles)
	checkFilesystemFields(item, &form)

	entry := &itemEntry{Item: &access.Item{Item: item, Folder: dir, Shortcuts: &shortcuts.Tree{}, SQLTables: sqlTables}, storageAt: at, grantsInside: form.GrantsInside}
	entry.list, entry.folderLists = form.ACL, form.FolderACLs
	l.placeItem(entry, &form.Storage)
	if space.items.add(at, item.FullName(), item.ID, entry) {
		l.items = append(l.items, entry)
		l.policy.Items = append(l.policy.Items, entry.Item)
	}
}

func (l *loader) permissions(form *itemForm) (granted map[*workspace.Principal]workspace.Permission, sqlTables roles.Folder) {
	granted = map[*workspace.Principal]workspace.Permission{}
	var narrowed []*roles.Role
	holders := make([]*workspace.Principal, len(form.Permissions))
	for i, entry := range form.Permissions {
		given, tables := entry.grant()
		if holders[i] = l.principal(entry.Principal); holders[i] == nil {
			continue
		}
		granted[holders[i]] |= given
		if len(tables) > 0 {
			narrowed = append(narrowed, &roles.Role{Read: tables, Members: holders[i : i+1]})
		}
	}
	for i, entry := range form.Permissions {
		given := permissionSet(entry.Permissions)
		dependent := given & (workspace.Reshare | workspace.ViewOutput | workspace.ViewLogs)
		switch {
		case (given | granted[holders[i]]).Implied().Has(workspace.Read):
		case dependent != 0:
			entry.Errorf("%s cannot be granted on its own; add Read", dependent)
		case given != 0:
			entry.Warnf("%s gives no access to data; add Read", given)
		}
	}
	return granted, roles.Compile(narrowed)
}

// grant returns what an entry gives on the whole item, and the tables that it
// opens to SQL by name. A narrowed ReadData counts as Read everywhere else.
func (form *permissionForm) grant() (given workspace.Permission, tables []workspace.Path) {
	given = permissionSet(form.Permissions)
	if form.Tables == nil {
		return given, nil
	}
	if !given.Has(workspace.ReadData) || given.Has(workspace.Write) {
		form.Errorf(`"tables" narrows ReadData, so its entry needs ReadData and cannot have Write`)
	}
	for _, name := range form.Tables {
		table, ok := parsePath(name)
		if top, below := table.Cut(); top == workspace.Tables {
			table = below
		}
		if ok && (table.IsRoot() || strings.Contains(name.Value, "*")) {
			name.Errorf(`name a table or a schema; for all of them, leave "tables" out`)
		} else if ok {
			tables = append(tables, mustPath(workspace.Tables).Join(table))
		}
	}
	return given&^workspace.ReadData | workspace.Read, tables
}

func permissionSet(names []jsonfile.Text) (set workspace.Permission) {
	for _, name := range names {
		for permission := workspace.Read; permission <= workspace.Explore; permission <<= 1 {
			if permission.String() == name.Value {
				set |= permission
			}
		}
	}
	return set
}

// item finds an item by names or ids. If there is none, it says what is missing.
func (l *loader) item(spaceReference, itemReference string) (item *itemEntry, missing string) {
	space, ok := l.spaces.find(spaceReference)
	if !ok {
		return nil, fmt.Sprintf("there is no workspace %q%s", spaceReference, l.spaces.suggest(spaceReference))
	}
	if name, itemType := splitItemName(itemReference); itemType != "" {
		itemReference = name + "." + string(itemType)
	}
	if item, ok = space.items.find(itemReference); !ok {
		return nil, fmt.Sprintf("workspace %s has no item %q%s", space.Name, itemReference, space.items.suggest(itemReference))
	}
	return item, ""
}

// typeOf returns the type of an item that may be gone, as far as its reference tells.
func typeOf(item *itemEntry, reference string) workspace.ItemType {
	if item != nil {
		return item.Type
	}
	_, itemType := splitItemName(reference)
	return itemType
}
