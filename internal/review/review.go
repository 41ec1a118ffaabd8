// Package review answers an admin's questions about a policy as a whole: who can
// reach a path, whether its tests hold, and what an edit changes. It does no I/O
// and knows no rule: it only chooses which questions to put to the one decision.
package review

import (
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

// pathOf parses a path that is made of checked names.
func pathOf(text string) workspace.Path {
	path, err := workspace.ParsePath(text)
	if err != nil {
		panic(err)
	}
	return path
}
