package config

import (
	"encoding/base64"

	"lakegate/internal/access"
	"lakegate/internal/jsonfile"
	"lakegate/internal/posix"
	"lakegate/internal/secret"
	"lakegate/workspace"
)

type storageRoleForm struct {
	jsonfile.Pos
	Principal jsonfile.Text `field:"principal,required" doc:"A user, service principal or group, by name or id."`
	Role      jsonfile.Text `field:"role,required" enum:"Storage Blob Data Owner,Storage Blob Data Contributor,Storage Blob Data Reader"`
}

func (l *loader) storageRoles(forms []storageRoleForm) map[*workspace.Principal]workspace.StorageRole {
	assigned := map[*workspace.Principal]workspace.StorageRole{}
	for _, form := range forms {
		principal := l.principal(form.Principal)
		for role := workspace.DataReader; role <= workspace.DataOwner && principal != nil; role++ {
			if role.String() == form.Role.Value {
				assigned[principal] = max(assigned[principal], role)
			}
		}
	}
	return assigned
}

// checkFilesystemFields refuses what would have no effect on an item of this type.
func checkFilesystemFields(item *workspace.Item, form *itemForm) {
	if item.Type != workspace.Filesystem {
		if len(form.StorageRoles) > 0 {
			form.StorageRoles[0].Errorf(`only a Filesystem has storage roles; use "permissions" for this %s`, item.Type)
		}
		return
	}
	if item.Owner != nil && item.Owner.IsGroup {
		form.Owner.Warnf("a group cannot own a folder, so its members get only the root's group bits; name a user or a service principal")
	}
	if form.Storage.Files.IsSet() || form.Storage.Tables.IsSet() {
		form.Storage.Errorf(`a Filesystem has no Files and Tables; give it a "prefix"`)
	}
}

// addAccountKey makes the key's holder a principal of the workspace alone, who is
// in no group and is a Data Owner there.
func (l *loader) addAccountKey(space *workspace.Workspace, form secretForm) {
	given := l.secret(form)
	if given == "" {
		return
	}
	at := form.Position()
	if other, taken := l.policy.Keys[space.Name]; taken {
		at.Errorf("the account's name is the workspace's, but %q is also the id of an access key of %q; give that another id", space.Name, other.Owner.Name)
	}
	// Clients decode the key that they are given, so an admin may write either form here.
	if decoded, err := base64.StdEncoding.DecodeString(given.Reveal()); err == nil && len(decoded) > 0 {
		given = secret.Text(decoded)
	}
	if len(given.Reveal()) < 16 {
		at.Warnf(`anyone who holds a SAS could guess so short a key; make one with "openssl rand -base64 32"`)
	}
	holder := &workspace.Principal{Name: posix.Superuser, ID: posix.Superuser}
	holder.Identities = []*workspace.Principal{holder}
	space.StorageRoles[holder] = workspace.DataOwner
	l.policy.AccountKeys[space] = access.Key{Owner: holder, Secret: given}
}
