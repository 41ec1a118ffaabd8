package review

// A Change is one difference between two policies.
type Change struct {
	// Principal and Kind are empty for a change to the tree itself.
	Principal string `json:"principal,omitempty"`
	Kind      string `json:"kind,omitempty"`
	Effect    Effect `json:"effect"`
	What      What   `json:"what"`
	// Path starts at the workspace, or is an alias's name. It has no trailing
	// slash, and is empty for a change that is about no place.
	Path string `json:"path,omitempty"`
	// Except are the paths beneath Path of which this change says nothing.
	Except []string `json:"except,omitempty"`
	// Name is that of the group, key, identity, connection, issuer or role that What speaks of.
	Name string `json:"name,omitempty"`
	// From and To are No, ByACL or Yes for a right. Otherwise they are for people to read.
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
}

// An Effect is the direction of a change.
type Effect string

// The effects. A principal gains and loses; a thing is added and removed.
const (
	Gains   Effect = "gains"
	Loses   Effect = "loses"
	Added   Effect = "added"
	Removed Effect = "removed"
	Changed Effect = "changed"
)

// How far someone holds a right.
const (
	No = "no"
	// ByACL leaves it to POSIX ACLs, which are not part of a policy.
	ByACL = "byAcl"
	Yes   = "yes"
)

// What names the right or the thing that changes.
type What string

// The rights, each of which holds for a path and all beneath it.
const (
	Read   What = "read"
	Write  What = "write"
	Delete What = "delete"
	// SQL and SemanticModel are reading through an engine.
	SQL           What = "sql"
	SemanticModel What = "semanticModel"
	// ReadFiltered is holding only roles that constrain a table's rows or columns.
	ReadFiltered What = "readFiltered"
	Reshare      What = "reshare"
	// ManageACLs is changing any POSIX ACL, as a super-user does.
	ManageACLs What = "manageAcls"
	// ManageList and ShareByList are an allow/deny list's ManageAccessControl and Share.
	ManageList  What = "manageList"
	ShareByList What = "shareByList"
)

// What else a principal can gain or lose.
const (
	RemoveShortcut What = "removeShortcut"
	WorkspaceRole  What = "workspaceRole"
	Membership     What = "membership"
	Engine         What = "engine"
	AccessKey      What = "accessKey"
	SignIn         What = "signIn"
	Operator       What = "operator"
	UseConnection  What = "useConnection"
)

// The things that can be added, removed or changed.
const (
	Principal  What = "principal"
	Workspace  What = "workspace"
	Item       What = "item"
	Alias      What = "alias"
	Constraint What = "constraint"
	Owner      What = "owner"
	Issuer     What = "issuer"
	// Data changes when the same path leads to other data.
	Data What = "data"
)
