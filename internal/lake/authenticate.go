package lake

import (
	"context"
	"errors"
	"strings"
	"time"

	"lakegate/internal/audit"
	"lakegate/internal/auth/keyring"
	"lakegate/internal/auth/oidc"
	"lakegate/internal/fault"
	"lakegate/internal/secret"
)

var (
	// ErrExpired is the error of kind Unauthenticated for a token whose time is up.
	ErrExpired = fault.New(fault.Unauthenticated, "the token has expired")
	// errToken says no more, since the reason would tell who is in the policy.
	errToken = fault.New(fault.Unauthenticated, "the token is not valid; the gateway's audit log has the reason")
)

// A Verifier checks a request against the secret of the access key that it
// names, and returns that key's id.
type Verifier func(secretOf func(keyID string) (secret.Text, bool)) (keyID string, err error)

func (l *Lake) begin(origin Origin) (*Session, error) {
	stale := l.policy.Current() // first, so that the snapshot is no older than what was confirmed
	s := &Session{lake: l, snapshot: l.policy.Snapshot(), origin: origin}
	if stale != nil {
		return nil, s.refuse(stale.Error(), stale)
	}
	return s, nil
}

// Authenticate starts a session for the owner of the key that signed a request,
// be it the policy's or an issued one. It audits a failure, and returns the
// verifier's error, or one of kind Unavailable if the state cannot be read.
func (l *Lake) Authenticate(origin Origin, verify Verifier) (*Session, error) {
	s, err := l.begin(origin)
	if err != nil {
		return nil, err
	}
	var found []accessKey
	var unread error
	keyID, err := verify(func(keyID string) (secret.Text, bool) {
		key, err := s.accessKey(context.Background(), keyID)
		if unread = errors.Join(unread, err); key == nil {
			return "", false
		}
		found = append(found, *key)
		return key.Secret, true
	})
	if unread != nil {
		return nil, s.refuseToken(unread)
	}
	if err != nil {
		return nil, s.refuse("", err)
	}
	for _, key := range found {
		if key.id == keyID {
			s.caller, s.proof = key.Owner, key.proof()
			return s.admit("")
		}
	}
	return nil, s.refuse("", errDenied)
}

// AuthenticateTemporary is Authenticate for a temporary key with its session
// token. A fault in the token is of kind Unauthenticated.
func (l *Lake) AuthenticateTemporary(ctx context.Context, origin Origin, token string, verify Verifier) (*Session, error) {
	s, err := l.begin(origin)
	if err != nil {
		return nil, err
	}
	claims, key, err := l.keys.OpenTemporary(ctx, token)
	if err != nil {
		return nil, s.refuseToken(err)
	}
	mismatched := false
	keyID, err := verify(func(keyID string) (secret.Text, bool) {
		if mismatched = keyID != key.ID; mismatched {
			return "", false
		}
		return key.Secret, true
	})
	switch {
	case mismatched, err == nil && keyID != key.ID:
		return nil, s.refuseToken(errOtherKey)
	case err != nil:
		return nil, s.refuse("", err)
	}
	return s.resume(ctx, claims)
}

// AuthenticateBearer starts a session for the holder of a token, an issuer's or
// the gateway's own. It audits a failure, which is of kind Unauthenticated, or
// Unavailable if the token cannot be checked.
func (l *Lake) AuthenticateBearer(ctx context.Context, origin Origin, token string) (*Session, error) {
	s, err := l.begin(origin)
	if err != nil {
		return nil, err
	}
	check := s.claimsOfIssuer
	if keyring.LooksOurs(token) {
		check = l.keys.OpenBearer
	}
	claims, err := check(ctx, token)
	if err != nil {
		return nil, s.refuseToken(err)
	}
	return s.resume(ctx, claims)
}

// Refuse audits a request that has no credential to check, and returns the cause.
func (l *Lake) Refuse(origin Origin, cause error) error {
	s, err := l.begin(origin)
	if err != nil {
		return err
	}
	return s.refuse("", cause)
}

// resume completes a session from claims that are known to be genuine.
func (s *Session) resume(ctx context.Context, claims keyring.Claims) (*Session, error) {
	if !time.Now().Before(claims.Expires) {
		return nil, s.refuseToken(oidc.ErrExpired)
	}
	caller, err := s.callerOf(ctx, claims)
	if err != nil {
		return nil, s.refuseToken(err)
	}
	s.caller, s.proof = caller, claims
	return s.admit("")
}

// admit is the last step of every authentication, and refuses a caller who has too much under
// way. account is that of an account key, since the holders of all of those share one id.
func (s *Session) admit(account string) (*Session, error) {
	if err := s.origin.Ticket.Admit(s.caller.ID + account); err != nil {
		return nil, err
	}
	return s, nil
}

// refuseToken audits why a token failed, and returns what its sender may know.
func (s *Session) refuseToken(cause error) error {
	_, refused := errors.AsType[oidc.Refusal](cause)
	switch {
	case errors.Is(cause, oidc.ErrExpired):
		return s.refuse(cause.Error(), ErrExpired)
	case refused, errors.Is(cause, keyring.ErrNotOurs):
		return s.refuse(cause.Error(), errToken)
	}
	const reason = "the credential cannot be checked just now"
	return s.refuse(reason, fault.Wrap(fault.Unavailable, cause, reason))
}

func (s *Session) refuse(reason string, err error) error {
	// A client that escapes the "?" of a signed URL sends its signature as part of the path.
	path, _, _ := strings.Cut(s.origin.Resource, "?")
	_ = s.record(audit.Entry{Action: "authenticate", Path: path, Rule: "not-authenticated", Reason: reason}) // refused either way
	return err
}
