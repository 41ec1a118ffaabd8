package posix

import (
	"cmp"
	"errors"
)

// An Edit is a way to change ACLs.
type Edit uint8

// The edits.
const (
	// Keep leaves the ACLs as they are.
	Keep Edit = iota
	// Set replaces both ACLs, but keeps the access ACL if it is given none.
	Set
	// Modify adds or replaces entries. Unless it is given a mask, that is worked out anew.
	Modify
	// Remove takes entries out, and leaves the mask unless that is one of them.
	Remove
)

// A Change is what chmod, chown and setfacl ask for. What is zero stays as it is.
type Change struct {
	Owner, Group string
	Mode         *Mode
	Edit         Edit
	Entries      ACLs
}

var baseTags = []Tag{User, Group, Other}

// Validate finds the faults that a change has on any node.
func (c Change) Validate() error {
	for _, tag := range baseTags {
		switch has := c.Entries.Access.has(tag); {
		case c.Edit == Set && !has && len(c.Entries.Access) > 0:
			return errors.New("an ACL needs the entries user::, group:: and other::, each with its bits")
		case c.Edit == Remove && has:
			return errors.New("the entries user::, group:: and other:: cannot be removed")
		}
	}
	if c.Mode != nil && c.Edit != Keep {
		return errors.New("a mode and an ACL cannot be set together")
	}
	_, err := c.apply(Root(Superuser))
	return err
}

// Apply returns the changed node.
func (c Change) Apply(n Node) (Node, error) {
	if !n.IsFolder && len(c.Entries.Default) > 0 {
		return n, errors.New("a file has no default ACL")
	}
	if err := c.Validate(); err != nil {
		return n, err
	}
	return c.apply(n)
}

func (c Change) apply(n Node) (Node, error) {
	n.Owner, n.Group = cmp.Or(c.Owner, n.Owner), cmp.Or(c.Group, n.Group)
	if c.Mode != nil {
		n = n.withMode(*c.Mode)
	}
	if c.Edit == Set {
		n.Default = nil
	}
	n.Access, n.Default = c.edit(n.Access, c.Entries.Access).withMask(), c.edit(n.Default, c.Entries.Default)
	for _, tag := range baseTags {
		if len(n.Default) > 0 && !n.Default.has(tag) {
			n.Default = n.Default.with(Entry{Tag: tag, Bits: n.Access.bits(tag)})
		}
	}
	if n.Default = n.Default.withMask(); len(n.Access) > maxEntries || len(n.Default) > maxEntries {
		return n, errTooMany
	}
	return n, nil
}

func (c Change) edit(acl, entries ACL) ACL {
	switch {
	case len(entries) == 0:
		return acl
	case c.Edit == Set:
		return ACL(nil).with(entries...)
	case c.Edit == Modify:
		return acl.without(Entry{Tag: Mask}).with(entries...)
	}
	return acl.without(entries...)
}
