package state

import (
	"context"
	"time"
)

// A DelegationKey signs user-delegation SASes. It is live until it or its signing key ends.
type DelegationKey struct {
	ID, AccountID, SigningKeyID string
	// Sealed is the encrypted value and claims.
	Sealed        string
	Start, Expiry time.Time
}

var scanDelegationKey scanner[DelegationKey] = func(scan func(...any) error) (key DelegationKey, err error) {
	var start, expiry int64
	err = scan(&key.ID, &key.AccountID, &key.SigningKeyID, &key.Sealed, &start, &expiry)
	key.Start, key.Expiry = time.UnixMilli(start).UTC(), time.UnixMilli(expiry).UTC()
	return key, err
}

// AddDelegationKey drops every key that has ended, and saves a new one unless its account has the limit.
func (db *DB) AddDelegationKey(ctx context.Context, key DelegationKey, limit int) (added bool, err error) {
	err = db.transactOnKeys(ctx, func(t *transaction) {
		t.run(`DELETE FROM delegation_keys WHERE expires_ms <= $1
			OR signing_key_id IN (SELECT id FROM signing_keys WHERE expires_ms BETWEEN 1 AND $1)`, time.Now().UnixMilli())
		added = t.run(`INSERT INTO delegation_keys SELECT $1, $2, $3, $4, $5, $6 WHERE (SELECT COUNT(*) FROM delegation_keys WHERE account_id = $7) < $8`,
			key.ID, key.AccountID, key.SigningKeyID, key.Sealed, key.Start.UnixMilli(), key.Expiry.UnixMilli(), key.AccountID, limit) > 0
	})
	return added, err
}

// DelegationKey returns a live key, started or not, or nil.
func (db *DB) DelegationKey(ctx context.Context, id string) (*DelegationKey, error) {
	key, err := db.delegationKey(ctx, id)
	if key == nil || !time.Now().Before(key.Expiry) {
		return nil, err
	}
	if signing, err := db.SigningKey(ctx, key.SigningKeyID); signing == nil {
		return nil, err
	}
	return key, nil
}

func (db *DB) delegationKey(ctx context.Context, id string) (*DelegationKey, error) {
	if !isText(id) {
		return nil, nil
	}
	used := db.mirror().delegation
	if used != nil {
		if key, held := used.Get(id); held {
			return &key, nil
		}
	}
	key, err := scanDelegationKey.one(ctx, db, `SELECT id, account_id, signing_key_id, secret, starts_ms, expires_ms FROM delegation_keys WHERE id = $1`, id)
	if key != nil && used != nil {
		used.Add(id, *key)
	}
	return key, err
}
