package lake

import (
	"errors"
	"fmt"
	"strings"

	"github.com/google/uuid"

	"lakegate/internal/posix"
)

// ACLs hold ids, and clients may say and be told names.

// resolvePrincipals returns the change with ids only.
func (s *Session) resolvePrincipals(change posix.Change) (posix.Change, error) {
	var ownerErr, groupErr, entriesErr error
	change.Owner, ownerErr = s.idOf(change.Owner, posix.User)
	change.Group, groupErr = s.idOf(change.Group, posix.Other) // a root's first group is a user
	change.Entries, entriesErr = change.Entries.Translate(func(e posix.Entry) (string, error) { return s.idOf(e.ID, e.Tag) })
	return change, invalidACL(errors.Join(ownerErr, groupErr, entriesErr))
}

// idOf keeps an unknown GUID, so that an ACL that names someone who has left can be written back.
func (s *Session) idOf(reference string, kind posix.Tag) (string, error) {
	switch principal := s.snapshot.Principal(reference); {
	case reference == "" || reference == posix.Superuser:
		return reference, nil
	case principal == nil && len(reference) == 36 && uuid.Validate(reference) == nil:
		return strings.ToLower(reference), nil
	case principal == nil:
		return "", fmt.Errorf("there is no user, service principal or group %.80q", reference)
	case kind == posix.User && principal.IsGroup:
		return "", fmt.Errorf("%q is a group, and stands where a user belongs", reference)
	case kind == posix.Group && !principal.IsGroup:
		return "", fmt.Errorf("%q is no group, and stands where one belongs", reference)
	default:
		return principal.ID, nil
	}
}

// Named returns a node as a client is shown it. A principal goes by name if names
// are asked for, or if its id is a derived one: Hadoop matches the entries that it
// is to change against these, by their text, and nobody types a derived id.
func (s *Session) Named(node posix.Node, names bool) posix.Node {
	nameOf := func(id string) string {
		principal := s.snapshot.PrincipalByID(id)
		if principal == nil || principal.HasOwnID && !names || strings.ContainsFunc(principal.Name, unfitForACL) {
			return id
		}
		return principal.Name
	}
	node.Owner, node.Group = nameOf(node.Owner), nameOf(node.Group)
	node.ACLs, _ = node.Translate(func(e posix.Entry) (string, error) { return nameOf(e.ID), nil }) // names are as unique as ids
	return node
}

func unfitForACL(r rune) bool { return r == ':' || r == ',' || r > '~' }
