package access

import (
	"lakegate/roles"
	"lakegate/workspace"
)

// Action is what a caller wants to do with a path.
type Action string

// The plain actions, which are all that roles and lists tell apart. List also
// covers knowing that a folder exists.
const (
	Read   Action = "read"
	List   Action = "list"
	Write  Action = "write"
	Delete Action = "delete"
	// Manage changes a mode or a POSIX ACL.
	Manage Action = "manage"
)

// The finer actions, which POSIX ACLs and shared access signatures tell apart.
const (
	// Stat looks up a name, and Notice finds it in a listing. The path of a folder ends in a slash.
	Stat   Action = "stat"
	Notice Action = "notice"
	// Append adds to a file, and Alter sets the properties or the lease of a file or a folder.
	Append Action = "append"
	Alter  Action = "alter"
	// Clear deletes what is in a folder, as part of deleting the folder.
	Clear Action = "clear"
	// A rename takes Carry and MoveOut at its source, and MoveIn at its destination.
	Carry    Action = "carry"
	MoveOut  Action = "move-out"
	MoveIn   Action = "move-in"
	SetGroup Action = "set-group"
	SetOwner Action = "set-owner"
)

// plain returns the plain action that a stands for at a path.
func (a Action) plain(path workspace.Path) Action {
	switch a {
	case Stat, Notice:
		if path.IsFolder() {
			return List
		}
		return Read
	case Carry:
		return Read
	case Append, Alter, MoveIn:
		return Write
	case Clear, MoveOut:
		return Delete
	case SetGroup, SetOwner:
		return Manage
	}
	return a
}

// LooksOnly reports whether the action changes nothing.
func (a Action) LooksOnly() bool { return !a.plain(workspace.Path{}).changes() }

// changes is for a plain action.
func (a Action) changes() bool { return a != Read && a != List }

// right returns what a plain action takes of an allow/deny list.
func (a Action) right() roles.Rights {
	switch a {
	case Read, List:
		return roles.Read
	case Delete:
		return roles.Delete
	}
	return roles.Write
}

// signatureLetters are those of which a shared access signature needs one.
var signatureLetters = map[Action]string{
	Read: "r", Stat: "re", List: "l", Notice: "l",
	Write: "cw", Append: "aw", Alter: "w", Delete: "d", Clear: "d",
	Carry: "mr", MoveOut: "md", MoveIn: "mcw",
	Manage: "p", SetGroup: "o", SetOwner: "o",
}
