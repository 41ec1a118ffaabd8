package posix

// A Subject is who asks.
type Subject interface {
	Is(id string) bool
	InGroup(id string) bool
}

// A Grant is what a node gives to one subject, and why.
type Grant struct {
	// Entry is the one that decides. For several groups it is the first, with the bits of all.
	Entry Entry
	Mask  Bits
}

// Bits returns what the subject may do.
func (g Grant) Bits() Bits { return g.Entry.Bits & g.Mask }

// GrantTo is the access check, short of the super-user. As in ADLS, the mask also limits the others.
func GrantTo[S Subject](subject S, n *Node) Grant {
	if subject.Is(n.Owner) {
		return Grant{Entry{Tag: User, Bits: n.Access.bits(User)}, All}
	}
	grant := Grant{Entry{Tag: Other, Bits: n.Access.bits(Other)}, n.Access.bits(Mask)}
	for _, e := range n.Access { // users come before groups
		switch {
		case e.Tag == User && e.ID != "" && subject.Is(e.ID):
			return Grant{e, grant.Mask}
		case e.Tag != Group || e.ID == "" && !subject.InGroup(n.Group) || e.ID != "" && !subject.InGroup(e.ID):
		case grant.Entry.Tag == Group:
			grant.Entry.Bits |= e.Bits
		default:
			grant.Entry = e
		}
	}
	return grant
}
