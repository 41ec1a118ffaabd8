package posix

import (
	"errors"
	"slices"
	"strings"
)

// Superuser is the id that owns what no principal made.
const Superuser = "$superuser"

// A Node is who owns a file or a folder, and who else may use it.
type Node struct {
	IsFolder     bool
	Owner, Group string
	// Special holds the sticky, setgid and setuid bits.
	Special Mode
	ACLs
}

// A Trail holds the nodes from an item's root down a path, as far as that exists.
type Trail []Node

// Last returns the deepest node.
func (t Trail) Last() *Node { return &t[len(t)-1] }

// Root returns the node that an item's root starts with.
func Root(owner string) Node {
	return Node{IsFolder: true, Owner: owner, Group: owner}.withMode(0o750)
}

// Sealed returns the node of a file that only a super-user can open.
func Sealed() Node { return Node{Owner: Superuser, Group: Superuser}.withMode(0o600) }

// groupClass is the entry that a mode's group bits stand for.
func (n Node) groupClass() Tag {
	if n.Access.has(Mask) {
		return Mask
	}
	return Group
}

func (n Node) mode() Mode {
	return n.Special | Mode(n.Access.bits(User))<<6 | Mode(n.Access.bits(n.groupClass()))<<3 | Mode(n.Access.bits(Other))
}

// Permissions returns the symbolic mode, with a + if the mode does not tell all.
func (n Node) Permissions() string {
	if n.Access.has(Mask) || len(n.Default) > 0 {
		return n.mode().String() + "+"
	}
	return n.mode().String()
}

func (n Node) withMode(mode Mode) Node {
	n.Special = mode & special
	n.Access = n.Access.with(Entry{Tag: User, Bits: mode.bits(6)}, Entry{Tag: n.groupClass(), Bits: mode.bits(3)}, Entry{Tag: Other, Bits: mode.bits(0)})
	return n
}

// A Request is what a creator asks of a new node. Either field may be nil.
type Request struct{ Mode, Umask *Mode }

// Child returns the node of a new file or folder in n.
func (n Node) Child(owner string, isFolder bool, request Request) Node {
	child := Node{IsFolder: isFolder, Owner: owner, Group: n.Group}
	mode, umask := Mode(0o666), Mode(0o007)
	if isFolder {
		mode, child.Default = 0o777, n.Default
	}
	if request.Mode != nil {
		mode = *request.Mode
	}
	if request.Umask != nil {
		umask = *request.Umask &^ special
	}
	if len(n.Default) == 0 {
		return child.withMode(mode &^ umask)
	}
	child.Special, child.Access = mode&special, n.Default.with(Entry{Tag: Other})
	return child
}

// Bequeaths reports whether children get the same from both nodes.
func (n Node) Bequeaths(other Node) bool {
	return n.Group == other.Group && slices.Equal(n.Default, other.Default)
}

// Encode returns the form that the state keeps: OWNER GROUP SPECIAL ACL.
func (n Node) Encode() string {
	return n.Owner + " " + n.Group + " " + n.Special.octal() + " " + n.String()
}

// Decode reads what Encode returned, which leaves out IsFolder.
func Decode(text string) (Node, error) {
	fields := strings.SplitN(text, " ", 4)
	if len(fields) != 4 {
		return Node{}, errors.New("a stored ACL is damaged")
	}
	mode, modeErr := ParseMode(fields[2])
	acls, aclErr := ParseACLs(fields[3])
	return Node{false, fields[0], fields[1], mode & special, acls}, errors.Join(modeErr, aclErr)
}
