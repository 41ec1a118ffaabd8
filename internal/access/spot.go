package access

import (
	"lakegate/roles"
	"lakegate/shortcuts"
	"lakegate/workspace"
)

// A spot is what one item's rules say about a path in it, for any caller.
type spot struct {
	item *Item
	// top is the path's first segment, except in a Filesystem, and depth its length up to any shortcut.
	top   string
	depth int

	roles roles.Folder
	lists roles.Lists
	// beneath holds the shortcuts below the path, if it leads into none.
	beneath *shortcuts.Tree
	// shortcut is the one that the path is on or inside.
	shortcut *shortcuts.Shortcut
	// rest is the path below the shortcut if there is one, or else below top.
	rest route
}

func (item *Item) locate(path route) spot {
	at := spot{item: item, roles: item.Roles, lists: item.lists, beneath: item.Shortcuts}
	if at.inFilesystem() {
		at.rest, at.beneath = path, nil
		for name := path.next(); name != ""; name = path.next() {
			at.depth++
			at.lists = at.lists.Child(name)
		}
	}
	for name := path.next(); name != ""; name = path.next() {
		at.roles, at.lists = at.roles.Child(name), at.lists.Child(name)
		if at.shortcut != nil {
			continue
		}
		at.depth++
		at.beneath = at.beneath.Child(name)
		at.shortcut = at.beneath.Shortcut()
		if at.depth == 1 {
			at.top = name
		}
		if at.depth == 1 || at.shortcut != nil {
			at.rest = path
		}
	}
	return at
}

func (at *spot) inFilesystem() bool { return at.item != nil && at.item.Type == workspace.Filesystem }

// holdsData reports whether the path is or lies in Files, Tables or a Filesystem.
func (at *spot) holdsData() bool {
	return at.top == workspace.Files || at.top == workspace.Tables || at.inFilesystem()
}

// isManaged reports whether the path is the item itself, or its Files or Tables.
func (at *spot) isManaged() bool {
	return at.depth == 0 || at.depth == 1 && at.top != "" && at.holdsData()
}

func (at *spot) onShortcut() bool { return at.shortcut != nil && at.rest.done() }

func (at *spot) inInternalShortcut() bool { return at.shortcut != nil && at.shortcut.External == nil }

// follow returns the item and path that an internal shortcut leads to. The
// item is nil if the target is gone.
func (s *Snapshot) follow(at *spot) (*Item, route) {
	path := at.rest
	path.prepend(at.shortcut.TargetPath)
	return s.items[at.shortcut.TargetItem], path
}
