package config

import (
	"path"

	"lakegate/internal/access"
	"lakegate/internal/jsonfile"
	"lakegate/workspace"
)

type workspaceForm struct {
	fileForm
	ID              jsonfile.Text `field:"id" doc:"A GUID, which works in place of the name. Default: derived from the name."`
	Description     jsonfile.Text `field:"description"`
	RoleAssignments []struct {
		Principal jsonfile.Text `field:"principal,required" doc:"A user, service principal or group, by name or id."`
		Role      jsonfile.Text `field:"role,required" enum:"Admin,Member,Contributor,Viewer"`
	} `field:"roleAssignments"`
	Aliases      []jsonfile.Named[jsonfile.Text] `field:"aliases" doc:"Further bucket names, each for a folder ITEM/PATH of this workspace."`
	ACL          listForm                        `field:"acl" doc:"The workspace's allow/deny list."`
	StorageRoles []storageRoleForm               `field:"storageRoles" doc:"Azure's roles, on each Filesystem item of the workspace."`
	AccountKey   secretForm                      `field:"accountKey" doc:"A key in base64 for Shared Key and service SAS: the super-user of the workspace's Filesystem items."`
}

type spaceEntry struct {
	*workspace.Workspace
	items   registry[*itemEntry]
	aliases []jsonfile.Named[jsonfile.Text]
}

func (l *loader) loadWorkspaces() {
	for _, name := range l.subfolders(workspacesDir) {
		dir := path.Join(workspacesDir, name)
		at := l.about(dir)
		if _, ok := parseSegment(jsonfile.Text{Pos: at, Value: name}); !ok {
			continue
		}
		space := l.loadWorkspace(dir, name)
		if !l.spaces.add(at, name, space.ID, space) {
			continue
		}
		l.policy.Workspaces = append(l.policy.Workspaces, space.Workspace)
		for _, item := range l.subfolders(dir, workspaceFile) {
			l.loadItem(space, path.Join(dir, item))
		}
	}
}

func (l *loader) loadWorkspace(dir, name string) *spaceEntry {
	var form workspaceForm
	file := path.Join(dir, workspaceFile)
	state := l.decode(file, &form)
	if l.require(file, state, "an allow/deny list", form.ACL.IsSet()); state == fileMissing {
		l.about(file).Warnf("not found, so nobody has a role in this workspace")
	}
	space := &workspace.Workspace{Name: name, ID: idOf(form.ID, "workspace", name), Roles: map[*workspace.Principal]workspace.Role{}}
	for _, assignment := range form.RoleAssignments {
		principal := l.principal(assignment.Principal)
		for role := workspace.Viewer; role <= workspace.Admin && principal != nil; role++ {
			if role.String() == assignment.Role.Value {
				space.Roles[principal] = max(space.Roles[principal], role)
			}
		}
	}
	space.StorageRoles = l.storageRoles(form.StorageRoles)
	l.addAccountKey(space, form.AccountKey)
	if list := l.list(&form.ACL, name); list != nil {
		l.policy.WorkspaceLists[space] = list
	}
	return &spaceEntry{Workspace: space, aliases: form.Aliases}
}

// loadAliases runs once every workspace is known, since all share one set of bucket names.
func (l *loader) loadAliases() {
	var aliases registry[bool]
	for _, w := range l.policy.Workspaces {
		space, _ := l.spaces.find(w.Name)
		for _, alias := range space.aliases {
			name := alias.Name
			if other, taken := l.spaces.find(name.Value); taken {
				name.Errorf("alias %q would hide workspace %q", name.Value, other.Name)
				continue
			}
			_, named := parseSegment(name)
			folder, ok := l.aliasFolder(space, alias.Value)
			if named && ok && aliases.add(name.Pos, name.Value, "", true) {
				l.policy.Aliases = append(l.policy.Aliases, access.Alias{Name: name.Value, Workspace: w, Folder: folder})
			}
		}
	}
}

func (l *loader) aliasFolder(space *spaceEntry, target jsonfile.Text) (workspace.Path, bool) {
	folder, ok := parsePath(target)
	if !ok {
		return folder, false
	}
	itemName, inItem := folder.Cut()
	item, missing := l.item(space.Name, itemName)
	if top, _ := inItem.Cut(); folder.IsRoot() || top != "" && !isDataFolder(top) && typeOf(item, itemName) != workspace.Filesystem {
		target.Errorf("an alias stands for ITEM, or for a folder ITEM/Files/… or ITEM/Tables/… of its own workspace")
		return folder, false
	}
	if item == nil {
		target.Warnf("the alias leads nowhere: %s", missing)
	}
	return folder, true
}
