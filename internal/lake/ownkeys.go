package lake

import (
	"cmp"
	"context"
	"slices"
	"time"

	"lakegate/internal/audit"
	"lakegate/internal/auth/keyring"
	"lakegate/internal/fault"
	"lakegate/internal/state"
)

// Bounds on the keys that users issue to themselves. An operator's command has none.
const (
	MaxOwnKeyLifetime = 90 * 24 * time.Hour
	maxOwnKeys        = 20
)

// An OwnKey is an issued access key, without its secret.
type OwnKey struct {
	ID, Status       string
	Created, Expires time.Time
}

// OwnKeys returns the keys that were issued to the caller, oldest first.
func (s *Session) OwnKeys(ctx context.Context) (own []OwnKey, err error) {
	keys, err := s.lake.state.AccessKeysOf(ctx, s.caller.ID)
	for _, key := range keys {
		own = append(own, ownKeyOf(key))
	}
	return own, err
}

func ownKeyOf(key state.AccessKey) OwnKey {
	return OwnKey{key.ID, keyring.Status(&key), key.Created, key.Expires}
}

// CreateOwnKey issues a key to the caller. It outlasts no key that the caller's credential came from.
func (s *Session) CreateOwnKey(ctx context.Context, expires time.Time) (keyring.Key, error) {
	const action = "create-key"
	account := s.snapshot.Account(s.caller.ID)
	if claimed := s.caller.Identities[len(account.Identities):]; s.snapshot.DeniesAny(claimed) {
		return keyring.Key{}, cmp.Or(s.record(audit.Entry{Action: action, Rule: "denied-group"}), fault.New(fault.Denied,
			"a list denies something to a group that only your token puts you in, and a key would escape that; ask an operator"))
	}
	if s.proof.KeyID != "" {
		parent, err := s.accessKey(ctx, s.proof.KeyID)
		if parent == nil {
			return keyring.Key{}, cmp.Or(err, errToken)
		}
		if !parent.expires.IsZero() && parent.expires.Before(expires) {
			expires = parent.expires
		}
	}
	own, err := s.OwnKeys(ctx)
	if err != nil {
		return keyring.Key{}, err
	}
	if active := slices.DeleteFunc(own, func(key OwnKey) bool { return key.Status != keyring.Active }); len(active) >= maxOwnKeys {
		return keyring.Key{}, fault.New(fault.Invalid, "you have %d active keys, which is the limit; revoke one first", len(active))
	}
	if err := s.record(audit.Entry{Action: action, Allowed: true, Rule: "authenticated"}); err != nil {
		return keyring.Key{}, err
	}
	return s.lake.keys.CreateKey(ctx, s.caller.ID, expires)
}

// RevokeOwnKey ends one of the caller's issued keys. Anyone else's is absent.
func (s *Session) RevokeOwnKey(ctx context.Context, id string) error {
	key, err := s.lake.state.AccessKey(ctx, id)
	if err != nil || key == nil || key.OwnerID != s.caller.ID {
		return cmp.Or(err, fault.New(fault.NotFound, "you have no issued key with that id"))
	}
	if err := s.record(audit.Entry{Action: "revoke-key", Path: id, Allowed: true, Rule: "authenticated"}); err != nil {
		return err
	}
	_, err = s.lake.state.RevokeAccessKey(ctx, id)
	return err
}
