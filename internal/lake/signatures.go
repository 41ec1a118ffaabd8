package lake

import (
	"cmp"
	"context"
	"errors"
	"time"

	"lakegate/internal/audit"
	"lakegate/internal/auth/keyring"
	"lakegate/internal/auth/oidc"
	"lakegate/internal/auth/sas"
	"lakegate/internal/fault"
	"lakegate/internal/secret"
	"lakegate/workspace"
)

var errSignerGone = fault.New(fault.BadSignature, "the credential behind the SAS's user-delegation key is no longer valid; the gateway's audit log has the reason")

// AuthenticateSharedKey is Authenticate, where the account may also be a workspace with an account key.
func (l *Lake) AuthenticateSharedKey(origin Origin, account string, verify Verifier) (*Session, error) {
	s, err := l.begin(origin)
	if err != nil {
		return nil, err
	}
	key, name, ok := s.snapshot.AccountKey(account)
	if !ok || name != account {
		return l.Authenticate(origin, verify)
	}
	if _, err := verify(func(id string) (secret.Text, bool) { return key.Secret, id == account }); err != nil {
		return nil, s.refuse("", err)
	}
	s.caller = key.Owner
	return s.admit(account)
}

// AuthenticateSignature starts a session for the signer of a shared access
// signature, confined to what that names. read parses it, and says what it is used for.
func (l *Lake) AuthenticateSignature(ctx context.Context, origin Origin, read func() (*sas.Token, sas.Request, error)) (*Session, error) {
	s, err := l.begin(origin)
	if err != nil {
		return nil, err
	}
	token, request, err := read()
	if err != nil {
		return nil, s.refuse(err.Error(), err)
	}
	path, _ := workspace.ParsePath(request.Path) // the root, if it is none
	container, _ := path.Cut()
	accountKey, account, _ := s.snapshot.AccountKey(container)
	request.Accounts = append(request.Accounts, account)
	secret, delegation := accountKey.Secret, (*keyring.DelegationKey)(nil)
	if token.Key != nil {
		if delegation, err = l.keys.DelegationKey(ctx, token.Key.TenantID); err != nil {
			return nil, s.refuseToken(err)
		} else if delegation == nil || request.Now.Before(delegation.Start) {
			return nil, s.refuse("the user-delegation key is unknown, withdrawn or not in force", sas.ErrSignature)
		}
		secret = delegation.Value
	}
	covered, err := token.Verify([]byte(secret.Reveal()), request)
	if err != nil {
		return nil, s.refuse(err.Error(), err)
	}
	scope, err := workspace.ParsePath(covered)
	if err != nil {
		return nil, s.refuse(err.Error(), sas.ErrSignature)
	}
	signer := accountKey.Owner
	if delegation != nil {
		account = ""
		signer, err = s.callerOf(ctx, delegation.Claims)
		if _, withdrawn := errors.AsType[oidc.Refusal](err); withdrawn {
			return nil, s.refuse(err.Error(), errSignerGone)
		} else if err != nil {
			return nil, s.refuseToken(err)
		}
	}
	s.caller = s.snapshot.Confine(signer, workspace.Scope{Path: scope, Subtree: token.Subtree, Permissions: token.Permissions})
	s.signature = &audit.Signature{Scope: s.caller.Scope.Path.String(), Permissions: token.Permissions, CorrelationID: token.CorrelationID}
	return s.admit(account)
}

// A DelegationKey signs shared access signatures in the name of the caller that it was issued to.
type DelegationKey struct {
	ID, SignerID  string
	Start, Expiry time.Time
	Value         secret.Text
}

// IssueDelegationKey returns a key that ends when asked, or when a credential issued now would.
func (s *Session) IssueDelegationKey(ctx context.Context, start, expiry time.Time) (DelegationKey, error) {
	const action = "issue-delegation-key"
	if s.proof.AccountID == "" {
		return DelegationKey{}, cmp.Or(
			s.record(audit.Entry{Action: action, Rule: "no-identity"}),
			fault.New(fault.Denied, "a user-delegation key takes a user's own credential, not an account key or a SAS"))
	}
	asked := time.Until(expiry)
	if asked <= 0 {
		return DelegationKey{}, fault.New(fault.Invalid, "the key's expiry has passed")
	}
	claims := s.claimsFor(asked)
	if claims.Expires.After(expiry) {
		claims.Expires = expiry
	}
	if err := s.record(audit.Entry{Action: action, Allowed: true, Rule: "authenticated"}); err != nil {
		return DelegationKey{}, err
	}
	key, err := s.lake.keys.IssueDelegationKey(ctx, claims, start, claims.Expires)
	return DelegationKey{key.ID, s.caller.ID, key.Start, key.Expiry, key.Value}, err
}
