package workspace

// A Principal is a user, a service principal or a group. Policies tell
// principals apart by pointer.
type Principal struct {
	Name    string
	ID      string
	IsGroup bool
	// HasOwnID is set unless the id was derived from the name.
	HasOwnID bool
	// IsService marks a service principal.
	IsService bool
	// IsEngine marks a service principal that may read tables on behalf of others.
	IsEngine bool

	// Identities holds the principal itself, then every group that it is in,
	// directly or through other groups.
	Identities []*Principal

	// Delegation and Scope are set only on a principal derived for one request. Its
	// Identities begin with the principal that it was derived from.
	Delegation *Delegation
	Scope      *Scope
}

// A Scope confines a caller to what a shared access signature names.
type Scope struct {
	// Path starts with the names of its workspace and item, as the policy spells them.
	Path Path
	// Subtree is set if all beneath the path is in scope too.
	Subtree bool
	// Permissions are the signature's letters.
	Permissions string
}

// A Delegation confines a caller to what an engine may read for them in one item.
type Delegation struct {
	// Engine is nil in a question that is about no engine in particular.
	Engine *Principal
	Item   *Item
	Via    Via
	// AtMost is the user in every group that a token of theirs could name. The
	// engine shows no such token, so what restricts those groups restricts it.
	AtMost *Principal
}

// Via is the way in which an engine serves an item's tables.
type Via string

// The ways.
const (
	ViaSQL           Via = "sql"
	ViaSemanticModel Via = "semanticModel"
)
