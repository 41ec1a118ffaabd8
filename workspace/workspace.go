// Package workspace holds the nouns of the access model: paths, principals,
// workspaces and items, with their roles and permissions. Values are built once
// for each version of a policy and not changed afterwards.
package workspace

// Role is a workspace role. A greater role includes the lesser ones.
type Role uint8

// The workspace roles.
const (
	NoRole Role = iota
	Viewer
	Contributor
	Member
	Admin
)

// String returns the role's name.
func (r Role) String() string {
	return [...]string{"no role", "Viewer", "Contributor", "Member", "Admin"}[r]
}

// permissions returns what the role holds on every item of its workspace.
func (r Role) permissions() Permission {
	const contributor = Write | ViewOutput | ViewLogs | Execute | Explore
	return [...]Permission{0, Read | ReadData, contributor, contributor | Reshare, contributor | Reshare}[r]
}

// A Workspace is a bucket: a set of items under shared role assignments.
type Workspace struct {
	Name  string
	ID    string
	Roles map[*Principal]Role
	// StorageRoles count in each of its Filesystem items.
	StorageRoles map[*Principal]StorageRole
}

// RoleOf returns the caller's highest role, and the identity that it is assigned to.
func (w *Workspace) RoleOf(caller *Principal) (role Role, holder *Principal) {
	for _, identity := range caller.Identities {
		if assigned := w.Roles[identity]; assigned > role {
			role, holder = assigned, identity
		}
	}
	return role, holder
}
