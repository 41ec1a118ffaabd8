package workspace

// A Principal is a user, a service principal or a group. Policies tell
// principals apart by pointer.
type Principal struct {
	Name    string
	ID      string
	IsGroup bool

	// Identities holds the principal itself, then every group that it is in,
	// directly or through other groups.
	Identities []*Principal
}
