package config

import (
	"path"
	"strings"

	"github.com/google/uuid"

	"lakegate/internal/jsonfile"
	"lakegate/roles"
	"lakegate/workspace"
)

type rolesForm struct {
	pageForm
	Value []roleForm `field:"value" doc:"The lakehouse's roles, as Fabric's REST API lists them or in the short form."`
}

type roleForm struct {
	jsonfile.Pos
	Name      jsonfile.Text                                 `field:"name,required"`
	ID        jsonfile.Text                                 `field:"id"`
	ETag      jsonfile.Text                                 `field:"eTag"`
	Kind      jsonfile.Text                                 `field:"kind" enum:"Policy"`
	Read      []jsonfile.Text                               `field:"read" doc:"Short form: folders to read, such as Files/reports, or * for all."`
	ReadWrite []jsonfile.Text                               `field:"readWrite" doc:"Short form: folders to read, write and delete in."`
	Rules     []ruleForm                                    `field:"decisionRules" doc:"Fabric's form of the role's grants."`
	Members   jsonfile.Either[[]jsonfile.Text, membersForm] `field:"members" doc:"A list of names or ids, or Fabric's form."`
}

type membersForm struct {
	Entra []struct {
		Object jsonfile.Text `field:"objectId,required" doc:"A principal's name or id."`
		Tenant jsonfile.Text `field:"tenantId"`
		Type   jsonfile.Text `field:"objectType" enum:"User,Group,ServicePrincipal,ManagedIdentity"`
	} `field:"microsoftEntraMembers"`
	Holders []holdersForm `field:"fabricItemMembers" doc:"Everyone who holds certain permissions on an item."`
}

type holdersForm struct {
	jsonfile.Pos
	Access []jsonfile.Text `field:"itemAccess,required" enum:"Read,ReadAll,ReadData,ReadModel,Build,Write,Reshare,ViewOutput,ViewLogs,Execute,Explore" doc:"All of these must be held."`
	Source jsonfile.Text   `field:"sourcePath" doc:"WORKSPACE/NAME.Type, by names or ids. Default: this item."`
}

type roleEntry struct {
	*roles.Role
	at jsonfile.Pos
}

func (l *loader) loadRoles(item *itemEntry) {
	var form rolesForm
	file := path.Join(item.Folder, rolesFile)
	state := l.decode(file, &form)
	if item.Type != workspace.Lakehouse {
		if len(form.Value) > 0 {
			form.Value[0].Errorf("only a lakehouse has folder roles; grant ReadAll on this %s in its %s instead", item.Type, itemFile)
		}
		return
	}
	if state == fileMissing {
		l.about(file).Warnf("not found, so this lakehouse has no roles and only holders of Write can read it")
	}
	form.warnIfPartial()
	if len(form.Value) > l.limits.roles {
		form.Value[l.limits.roles].Errorf("the item has %d roles, and the limit is %d; raise limits.rolesPerItem in %s", len(form.Value), l.limits.roles, gatewayFile)
		return
	}
	var names registry[bool]
	list := make([]*roles.Role, len(form.Value))
	for i := range form.Value {
		entry := &form.Value[i]
		list[i] = l.role(item, entry)
		if hasName(entry.Name) {
			names.add(entry.Name.Pos, entry.Name.Value, "", true)
		}
		item.roleList = append(item.roleList, roleEntry{list[i], entry.Pos})
	}
	item.Roles = roles.Compile(list)
}

func (l *loader) role(item *itemEntry, form *roleForm) *roles.Role {
	role := &roles.Role{Name: form.Name.Value, Source: form.Source()}
	grants := grantReader{item, role}
	grants.read(form)
	if count := len(role.Read) + len(role.ReadWrite); count > l.limits.paths {
		form.Errorf("role %q has %d paths, and the limit is %d; raise limits.pathsPerRole in %s", role.Name, count, l.limits.paths, gatewayFile)
	}

	references := form.Members.First
	for _, member := range form.Members.Second.Entra {
		references = append(references, member.Object)
	}
	if count := len(references) + len(form.Members.Second.Holders); count > l.limits.members {
		form.Errorf("role %q has %d members, and the limit is %d; use a group, or raise limits.membersPerRole in %s", role.Name, count, l.limits.members, gatewayFile)
	}
	for _, reference := range references {
		if member := l.principal(reference); member != nil {
			role.Members = append(role.Members, member)
		}
	}
	for _, entry := range form.Members.Second.Holders {
		if holders, ok := l.holders(item, &entry); ok {
			role.Holders = append(role.Holders, holders)
		}
	}
	return role
}

func (l *loader) holders(item *itemEntry, form *holdersForm) (roles.Holders, bool) {
	permissions := permissionSet(form.Access)
	if permissions == 0 {
		form.Errorf("itemAccess must name at least one permission")
		return roles.Holders{}, false
	}
	space, name, _ := strings.Cut(strings.Trim(form.Source.Value, "/"), "/")
	if form.Source.IsSet() && (!isNilID(space) || !isNilID(name)) {
		var missing string
		if item, missing = l.item(space, name); item == nil {
			form.Source.Warnf("this sourcePath matches nothing, and grants nothing: %s", missing)
			return roles.Holders{}, false
		}
	}
	return roles.Holders{Item: item.Item.Item, Permissions: permissions}, true
}

// isNilID recognizes the all-zero GUID, by which Fabric's item definitions mean "this item".
func isNilID(text string) bool {
	id, ok := canonicalID(text)
	return ok && id == uuid.Nil.String()
}
