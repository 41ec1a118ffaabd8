package workspace

// A StorageRole is one of Azure's roles for data. A greater role includes the lesser ones.
type StorageRole uint8

// The storage roles. An owner is the super-user.
const (
	NoStorageRole StorageRole = iota
	DataReader
	DataContributor
	DataOwner
)

// String returns the role's name.
func (r StorageRole) String() string {
	return [...]string{"no storage role", "Storage Blob Data Reader", "Storage Blob Data Contributor", "Storage Blob Data Owner"}[r]
}

// StorageRoleOf returns the caller's highest storage role on a Filesystem, be it
// assigned or the match of a workspace role or an item permission.
func (i *Item) StorageRoleOf(caller *Principal) (role StorageRole) {
	if i.Type != Filesystem {
		return NoStorageRole
	}
	inWorkspace, _ := i.Workspace.RoleOf(caller)
	switch held := i.PermissionsOf(caller); {
	case inWorkspace == Admin:
		return DataOwner
	case held.Has(Write):
		role = DataContributor
	case held.Has(ReadAll):
		role = DataReader
	}
	for _, identity := range caller.Identities {
		role = max(role, i.StorageRoles[identity], i.Workspace.StorageRoles[identity])
	}
	return role
}
