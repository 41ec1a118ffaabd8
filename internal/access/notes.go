package access

import "lakegate/workspace"

// Notes are the parts of a policy that no decision reads. They are for those who review it.
type Notes struct {
	// Dir is the lake folder, at which relative paths start.
	Dir string
	// MemberOf has the groups that name each principal directly.
	MemberOf map[*workspace.Principal][]*workspace.Principal
	Tests    []Test
	// EnforceTests is set if a policy that fails a test may not be served.
	EnforceTests bool
}

// A Test is a decision that the policy is meant to give.
type Test struct {
	// Source is the file and line that define the test.
	Source string
	// As is a name or an id, which may match nobody.
	As     string
	Via    workspace.Via
	Action Action
	Path   workspace.Path
	Allow  bool
}
