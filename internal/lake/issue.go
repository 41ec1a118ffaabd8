package lake

import (
	"cmp"
	"context"
	"strings"
	"time"

	"lakegate/internal/access"
	"lakegate/internal/audit"
	"lakegate/internal/auth/keyring"
	"lakegate/internal/fault"
	"lakegate/internal/secret"
	"lakegate/workspace"
)

const issueAction = "issue-credential"

// A Credential is a session's identity for a while, in both forms.
type Credential struct {
	Bearer    secret.Text
	Temporary keyring.TemporaryKey
	Expires   time.Time
}

// Issue returns a credential for the session's caller, with any engine's limits.
// It lasts no longer than the policy allows, than is asked unless that is 0, and
// than what the caller showed, so that no chain of exchanges gains time.
func (s *Session) Issue(ctx context.Context, asked time.Duration) (credential Credential, err error) {
	claims := s.claimsFor(asked)
	entry := audit.Entry{Action: issueAction, Allowed: true, Rule: "authenticated"}
	if delegation := s.caller.Delegation; delegation != nil {
		entry.Path = delegation.Item.String()
	}
	if err := s.record(entry); err != nil {
		return credential, err
	}
	credential.Expires = claims.Expires
	if credential.Bearer, err = s.lake.keys.IssueBearer(ctx, claims); err == nil {
		credential.Temporary, err = s.lake.keys.IssueTemporary(ctx, claims)
	}
	if err != nil {
		return Credential{}, fault.Wrap(fault.Unavailable, err, "the gateway cannot issue credentials just now")
	}
	return credential, nil
}

func (s *Session) claimsFor(asked time.Duration) keyring.Claims {
	longest := time.Duration(s.snapshot.CredentialSeconds()) * time.Second
	claims := s.proof
	if expires := time.Now().Add(min(cmp.Or(asked, longest), longest)); claims.Expires.IsZero() || expires.Before(claims.Expires) {
		claims.Expires = expires
	}
	return claims
}

// Delegate turns an engine's session into one on behalf of a user, in the item
// WORKSPACE/ITEM. An unknown user, an unknown item and a missing permission get one reply.
func (s *Session) Delegate(userName, itemName, viaName string) (*Session, error) {
	if !s.caller.IsEngine {
		return nil, cmp.Or(
			s.record(audit.Entry{Action: issueAction, Rule: "not-an-engine"}),
			fault.New(fault.Denied, `only a service principal marked "engine" acts for others, and only under its own credential`))
	}
	via, isVia := access.ParseVia(viaName)
	path, err := workspace.ParsePath(itemName)
	if !isVia || err != nil || userName == "" || strings.Count(path.AsFile().String(), "/") != 1 {
		return nil, fault.New(fault.Invalid, "an engine names a user, an item as WORKSPACE/ITEM, and via as sql or semanticModel")
	}

	refused := fault.New(fault.Denied, "that user may not read that item's tables via %s", via)
	user := s.snapshot.Principal(userName)
	item, below := s.snapshot.ItemAt(path)
	if user == nil || user.IsGroup || item == nil || !below.IsRoot() {
		return nil, cmp.Or(s.record(audit.Entry{Action: issueAction, Path: path.String(), Rule: "no-such-user-or-item"}), refused)
	}
	delegated := *s
	delegated.caller = s.snapshot.Delegate(user, workspace.Delegation{Engine: s.caller, Item: item, Via: via})
	delegated.proof.Delegation = &keyring.Delegation{UserID: user.ID, WorkspaceID: item.Workspace.ID, ItemID: item.ID, Via: via}
	if d := s.snapshot.Decide(delegated.caller, access.List, path.AsFolder()); !d.Allowed {
		return nil, cmp.Or(delegated.record(audit.Entry{Action: issueAction, Path: item.String(), Rule: string(d.Rule)}), refused)
	}
	return &delegated, nil
}
