package workspace

// ItemType is the kind of an item, spelled as in paths.
type ItemType string

// The item types. Only a lakehouse has folder roles, and only a Filesystem has POSIX ACLs.
const (
	Lakehouse   ItemType = "Lakehouse"
	Warehouse   ItemType = "Warehouse"
	KQLDatabase ItemType = "KQLDatabase"
	Filesystem  ItemType = "Filesystem"
)

// The two folders that every item but a Filesystem holds.
const (
	Files  = "Files"
	Tables = "Tables"
)

// An Item is a lakehouse, warehouse, KQL database or filesystem in a workspace.
type Item struct {
	Workspace   *Workspace
	Name        string
	Type        ItemType
	ID          string
	Permissions map[*Principal]Permission
	// StorageRoles count in a Filesystem only.
	StorageRoles map[*Principal]StorageRole
	// Owner, who may be nil, is checked where an engine follows the item's internal
	// shortcuts, and is the first owner of a Filesystem's root.
	Owner *Principal
}

// FullName returns the item's segment in a path, such as "lake.Lakehouse".
func (i *Item) FullName() string { return i.Name + "." + string(i.Type) }

// String returns the item's path, such as "sales/lake.Lakehouse".
func (i *Item) String() string { return i.Workspace.Name + "/" + i.FullName() }

// PermissionsOf returns all that the caller holds on the item: what is granted
// to them or their groups, what their workspace role gives, and what those imply.
func (i *Item) PermissionsOf(caller *Principal) Permission {
	role, _ := i.Workspace.RoleOf(caller)
	held := role.permissions()
	for _, identity := range caller.Identities {
		held |= i.Permissions[identity]
	}
	return held.Implied()
}
