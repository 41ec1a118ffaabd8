package access

import (
	"strings"

	"lakegate/workspace"
)

// Confine returns the caller that a signer is under a shared access signature,
// whose path starts with a workspace or an alias.
func (s *Snapshot) Confine(signer *workspace.Principal, scope workspace.Scope) *workspace.Principal {
	scope.Path = s.canonical(scope.Path)
	derived := *signer
	derived.Scope = &scope
	return &derived
}

// inScope reports whether the caller's signature covers the question. It only ever narrows.
func (d *Decision) inScope() bool {
	scope := d.Caller.Scope
	below, inside := d.snapshot.canonical(d.Path).Within(scope.Path)
	covered := inside && (scope.Subtree || below.IsRoot() && d.Action != List)
	return covered && strings.ContainsAny(scope.Permissions, signatureLetters[d.Action])
}

// CoversSubtree reports whether the caller's credential reaches beneath the path.
func (d *Decision) CoversSubtree() bool { return d.Caller.Scope == nil || d.Caller.Scope.Subtree }

// MayReplace reports whether a write may take the place of a file, and not only make a new one.
func (d *Decision) MayReplace() bool {
	return d.Caller.Scope == nil || strings.Contains(d.Caller.Scope.Permissions, "w")
}
