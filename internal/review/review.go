// Package review answers an admin's questions about a policy as a whole: who can
// reach a path, whether its tests hold, and what an edit changes. It does no I/O
// and knows no rule: it only chooses which questions to put to the one decision.
package review

import (
	"fmt"

	"lakegate/internal/access"
	"lakegate/internal/posix"
	"lakegate/workspace"
)

// A Decider answers as the gateway would now, looking up POSIX ACLs. It is called
// only for what the snapshot cannot decide alone.
type Decider func(caller *workspace.Principal, action access.Action, path workspace.Path) (*access.Decision, error)

// The kinds of principal.
const (
	User             = "user"
	ServicePrincipal = "servicePrincipal"
	Group            = "group"
	AccountKey       = "accountKey"
)

// KindOf returns a principal's kind.
func KindOf(p *workspace.Principal) string {
	switch {
	case p.IsGroup:
		return Group
	case p.IsService:
		return ServicePrincipal
	case p.ID == posix.Superuser:
		return AccountKey
	}
	return User
}

var vias = []workspace.Via{workspace.ViaSQL, workspace.ViaSemanticModel}

// levelOf tells how far the policy alone allows something. What it denies even
// under ACLs that are open to all does not depend on them.
func levelOf(s *access.Snapshot, q access.Question) (level string, d access.Decision) {
	if d = s.Answer(q, nil); d.Allowed {
		return Yes, d
	}
	if len(d.Wanted) > 0 {
		for acls := (access.ACLs{}); len(d.Wanted) > 0; d = s.Answer(q, acls) {
			acls[d.Wanted[0]] = openToAll
		}
	}
	if d.Allowed {
		return ByACL, d
	}
	return No, d
}

var openToAll = posix.Trail{{IsFolder: true, ACLs: posix.ACLs{Access: posix.ACL{{Tag: posix.Other, Bits: posix.All}}}}}

// Missing says which workspace or item a path names that does not exist, or returns "".
func Missing(s *access.Snapshot, path workspace.Path) string {
	bucket, _ := path.Cut()
	if exists, _ := s.IsBucket(bucket); !exists {
		return fmt.Sprintf("there is no workspace or alias %q", bucket)
	}
	space, key := pathOf(s.Canonical(path)).Cut()
	if item, _ := s.ItemAt(path); item == nil && !key.IsRoot() {
		name, _ := key.Cut()
		return fmt.Sprintf("workspace %s has no item %q", Quote(space), name)
	}
	return ""
}

// folderOf spells a path so that what lies beneath it has that as a prefix. The root is "".
func folderOf(path workspace.Path) string { return path.AsFolder().String() }

// pathOf parses a path that is made of checked names.
func pathOf(text string) workspace.Path {
	path, err := workspace.ParsePath(text)
	if err != nil {
		panic(err)
	}
	return path
}
