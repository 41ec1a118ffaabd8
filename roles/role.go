// Package roles compiles folder roles and allow/deny lists into trees, so that a
// look-up costs one step for each segment of a path however many there are.
package roles

import "lakegate/workspace"

// A Role grants folders of one lakehouse to its members. Paths start at the
// item, and the root path stands for all of it.
type Role struct {
	Name string
	// Source is the file and line that define the role.
	Source string

	Read      []workspace.Path
	ReadWrite []workspace.Path
	// Constrained lists the tables on which the role has a row or column
	// constraint. Storage cannot filter, so the role grants nothing in them.
	Constrained []workspace.Path
	// Constraints say what those are, for an engine that can apply them.
	Constraints []Constraint

	Members []*workspace.Principal
	Holders []Holders
}

// A Constraint limits the rows of a table to those of a SELECT statement, or else its columns.
type Constraint struct {
	Table   workspace.Path
	Rows    string
	Columns []string
}

// Holders makes everyone who holds all of some permissions on an item a member of a role.
type Holders struct {
	Item        *workspace.Item
	Permissions workspace.Permission
}
