// Package shortcuts defines the pointers that make data appear in an item
// without being copied, indexes them by path, and checks the chains they form.
package shortcuts

import (
	"lakegate/internal/location"
	"lakegate/workspace"
)

// MaxChain is how many shortcuts one path may lead through.
const MaxChain = 5

// A Shortcut is a folder whose content lies elsewhere.
type Shortcut struct {
	// Item holds the shortcut at Path, which includes its name.
	Item     *workspace.Item
	Path     workspace.Path
	Writable bool

	// Target says for people where the shortcut leads.
	Target string
	// TargetItem and TargetPath are where an internal shortcut leads.
	// TargetItem is nil if that item is gone.
	TargetItem *workspace.Item
	TargetPath workspace.Path
	// External is where an external shortcut leads; it is nil for an internal one.
	External *location.Location
}

// String returns the shortcut's own path from the workspace on.
func (s *Shortcut) String() string { return s.Item.String() + "/" + s.Path.String() }
