package lake

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"slices"
	"time"

	"lakegate/internal/access"
	"lakegate/internal/auth/keyring"
	"lakegate/internal/auth/oidc"
	"lakegate/workspace"
)

// Why a genuine token stands for nobody. These are for the audit log.
const (
	errNobody     oidc.Refusal = "the token's subject is no user or service principal in the policy"
	errKeyGone    oidc.Refusal = "the access key behind the token is revoked, expired, removed or changed, or its owner is gone"
	errIssuerGone oidc.Refusal = "the issuer behind the token is no longer configured, or not as it was"
	errDelegation oidc.Refusal = "the token's engine is no longer one, or its user or item is gone"
	errOtherKey   oidc.Refusal = "the session token belongs to another access key"
)

// An accessKey is the policy's or an issued one. A zero expires means never.
type accessKey struct {
	access.Key
	id      string
	expires time.Time
}

// accessKey returns nil unless the key works now.
func (s *Session) accessKey(ctx context.Context, id string) (*accessKey, error) {
	if key, ok := s.snapshot.Key(id); ok {
		return &accessKey{Key: key, id: id}, nil
	}
	issued, err := s.lake.keys.Key(ctx, id)
	if err != nil || issued == nil {
		return nil, err
	}
	owner := s.snapshot.Account(issued.OwnerID)
	if owner == nil {
		return nil, nil
	}
	return &accessKey{access.Key{Owner: owner, Secret: issued.Secret}, id, issued.Expires}, nil
}

func (k *accessKey) proof() keyring.Claims {
	digest := sha256.Sum256([]byte(k.Secret.Reveal()))
	return keyring.Claims{AccountID: k.Owner.ID, Expires: k.expires, KeyID: k.id, KeyDigest: digest[:]}
}

func (s *Session) claimsOfIssuer(ctx context.Context, token string) (keyring.Claims, error) {
	identity, err := s.lake.issuers.Verify(ctx, token, s.snapshot.Issuer, time.Now())
	if err != nil {
		return keyring.Claims{}, err
	}
	return claimsOf(identity)
}

func claimsOf(identity *oidc.Identity) (keyring.Claims, error) {
	issuer := identity.Issuer
	account := issuer.Accounts[identity.Subject]
	if account == nil {
		return keyring.Claims{}, errNobody
	}
	// Groups that mean nothing here would only swell the credentials issued in exchange.
	groups := slices.DeleteFunc(identity.Groups, func(name string) bool { return issuer.Groups[name] == nil })
	return keyring.Claims{AccountID: account.ID, Expires: identity.Expires, Issuer: issuer.URL, Terms: issuer.Terms(), Subject: identity.Subject, Groups: groups}, nil
}

// callerOf returns who some claims stand for under the session's policy.
func (s *Session) callerOf(ctx context.Context, claims keyring.Claims) (*workspace.Principal, error) {
	account, err := s.accountOf(ctx, claims)
	switch {
	case err != nil:
		return nil, err
	case account == nil || account.ID != claims.AccountID:
		return nil, errNobody
	case claims.Delegation == nil:
		return account, nil
	}
	d := claims.Delegation
	user, item := s.snapshot.Account(d.UserID), s.snapshot.ItemByID(d.WorkspaceID, d.ItemID)
	if !account.IsEngine || user == nil || item == nil {
		return nil, errDelegation
	}
	return s.snapshot.Delegate(user, workspace.Delegation{Engine: account, Item: item, Via: d.Via}), nil
}

// accountOf goes over the original proof again, so that withdrawing it ends all that came of it.
func (s *Session) accountOf(ctx context.Context, claims keyring.Claims) (*workspace.Principal, error) {
	if claims.KeyID == "" {
		issuer := s.snapshot.Issuer(claims.Issuer)
		if issuer == nil || !issuer.Honours(claims.Terms) {
			return nil, errIssuerGone
		}
		return issuer.Caller(claims.Subject, claims.Groups), nil
	}
	key, err := s.accessKey(ctx, claims.KeyID)
	switch {
	case err != nil:
		return nil, err
	case key == nil || !hmac.Equal(key.proof().KeyDigest, claims.KeyDigest):
		return nil, errKeyGone
	}
	return key.Owner, nil
}
