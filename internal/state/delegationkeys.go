package state

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// A DelegationKey signs user-delegation SASes. It is live until it or its signing key ends.
type DelegationKey struct {
	ID, AccountID, SigningKeyID string
	// Sealed is the encrypted value and claims.
	Sealed        string
	Start, Expiry time.Time
}

// AddDelegationKey drops every key that has ended, and saves a new one unless its account has the limit.
func (db *DB) AddDelegationKey(ctx context.Context, key DelegationKey, limit int) (added bool, err error) {
	tx, err := db.sql.BeginTx(ctx, nil)
	if err != nil {
		return false, err
	}
	defer tx.Rollback() //nolint:errcheck // it does nothing after a commit
	// Writing first takes the lock, so the count holds until the commit.
	if _, err := tx.ExecContext(ctx, `DELETE FROM delegation_keys WHERE expires_ms <= $1
		OR signing_key_id IN (SELECT id FROM signing_keys WHERE expires_ms BETWEEN 1 AND $1)`, time.Now().UnixMilli()); err != nil {
		return false, err
	}
	var live int
	if err := tx.QueryRowContext(ctx, `SELECT COUNT(*) FROM delegation_keys WHERE account_id = $1`, key.AccountID).Scan(&live); err != nil {
		return false, err
	}
	if live >= limit {
		return false, tx.Commit()
	}
	if _, err := tx.ExecContext(ctx, `INSERT INTO delegation_keys VALUES ($1, $2, $3, $4, $5, $6)`,
		key.ID, key.AccountID, key.SigningKeyID, key.Sealed, key.Start.UnixMilli(), key.Expiry.UnixMilli()); err != nil {
		return false, err
	}
	return true, tx.Commit()
}

// DelegationKey returns a live key, started or not, or nil.
func (db *DB) DelegationKey(ctx context.Context, id string) (*DelegationKey, error) {
	var key DelegationKey
	var start, expiry int64
	err := db.readers.QueryRowContext(ctx, `SELECT d.id, d.account_id, d.signing_key_id, d.secret, d.starts_ms, d.expires_ms
		FROM delegation_keys d JOIN signing_keys s ON s.id = d.signing_key_id
		WHERE d.id = $1 AND d.expires_ms > $2 AND (s.expires_ms = 0 OR s.expires_ms > $2)`, id, time.Now().UnixMilli(),
	).Scan(&key.ID, &key.AccountID, &key.SigningKeyID, &key.Sealed, &start, &expiry)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	key.Start, key.Expiry = time.UnixMilli(start).UTC(), time.UnixMilli(expiry).UTC()
	return &key, err
}
