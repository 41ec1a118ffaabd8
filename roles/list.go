package roles

import (
	"strings"

	"lakegate/workspace"
)

// Rights are a set of what an allow/deny list speaks of.
type Rights uint8

// The rights. None implies another.
const (
	Read Rights = 1 << iota
	Write
	Delete
	ManageAccessControl
	Share
	AllRights = Share<<1 - 1
)

// String lists the names of the rights in r.
func (r Rights) String() string {
	var names []string
	for bit, name := range []string{"Read", "Write", "Delete", "ManageAccessControl", "Share"} {
		if r&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

// A List allows and denies rights to groups, on one thing and all beneath it.
type List struct {
	// On names that thing for people, and Source is the file and line that define the list.
	On, Source string
	// Owner, who may be nil, has every right that no other list denies.
	Owner           *workspace.Principal
	Allowed, Denied map[*workspace.Principal]Rights
	// Additive is set if whoever the list does not allow is left to the rules above it.
	Additive bool
	// OnConnection is set for a connection's list, which takes rights away and gives none.
	OnConnection bool
}

// An Outcome is what lists say to one question.
type Outcome uint8

// The outcomes.
const (
	// Silent leaves the question to the next step of the decision.
	Silent Outcome = iota
	Allows
	Denies
	// Omits comes from a list that replaces the other rules, and does not allow.
	Omits
)

// A Ruling is an outcome with the list that gave it.
type Ruling struct {
	Outcome Outcome
	List    *List
	// Trustee is the group whose entry decided, or the list's owner.
	Trustee *workspace.Principal
}

// Refuses reports whether the ruling denies, in either way.
func (r Ruling) Refuses() bool { return r.Outcome >= Denies }

func holder(entries map[*workspace.Principal]Rights, caller *workspace.Principal, right Rights) *workspace.Principal {
	for _, identity := range caller.Identities {
		if entries[identity]&right != 0 {
			return identity
		}
	}
	return nil
}

// rule is for the list alone. A caller with a delegation is denied as every group that they could be in.
func (l *List) rule(caller *workspace.Principal, right Rights) Ruling {
	if l.Owner == caller.Identities[0] {
		return Ruling{Allows, l, l.Owner}
	}
	atMost := caller
	if caller.Delegation != nil {
		atMost = caller.Delegation.AtMost
	}
	if group := holder(l.Denied, atMost, right); group != nil {
		return Ruling{Denies, l, group}
	}
	if group := holder(l.Allowed, caller, right); group != nil {
		return Ruling{Allows, l, group}
	}
	if l.Additive {
		return Ruling{}
	}
	return Ruling{Outcome: Omits, List: l}
}
