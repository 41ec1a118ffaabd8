package state

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// A SigningKey protects the gateway's own tokens. Sealed is its encrypted secret.
type SigningKey struct{ ID, Sealed string }

// CurrentSigningKey returns the key for new tokens, or nil if there is none.
func (db *DB) CurrentSigningKey(ctx context.Context) (*SigningKey, error) {
	return db.signingKey(ctx, `SELECT id, secret FROM signing_keys WHERE expires_ms = 0`)
}

// SigningKey returns a key whose tokens are still taken, or nil.
func (db *DB) SigningKey(ctx context.Context, id string) (*SigningKey, error) {
	return db.signingKey(ctx, `SELECT id, secret FROM signing_keys WHERE id = $1 AND (expires_ms = 0 OR expires_ms > $2)`, id, time.Now().UnixMilli())
}

func (db *DB) signingKey(ctx context.Context, query string, args ...any) (*SigningKey, error) {
	var key SigningKey
	err := db.readers.QueryRowContext(ctx, query, args...).Scan(&key.ID, &key.Sealed)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	return &key, err
}

// AddFirstSigningKey makes a key the current one, unless there is one.
func (db *DB) AddFirstSigningKey(ctx context.Context, key SigningKey) error {
	_, err := db.sql.ExecContext(ctx, `INSERT INTO signing_keys VALUES ($1, $2, 0) ON CONFLICT DO NOTHING`, key.ID, key.Sealed)
	return err
}

// RotateSigningKey makes a key the current one. No earlier key lasts beyond the grace.
func (db *DB) RotateSigningKey(ctx context.Context, key SigningKey, grace time.Duration) error {
	tx, err := db.sql.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it does nothing after a commit
	now := time.Now()
	if _, err := tx.ExecContext(ctx, `UPDATE signing_keys SET expires_ms = $1 WHERE expires_ms = 0 OR expires_ms > $1`, now.Add(grace).UnixMilli()); err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `DELETE FROM signing_keys WHERE expires_ms <= $1`, now.UnixMilli()); err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `INSERT INTO signing_keys VALUES ($1, $2, 0)`, key.ID, key.Sealed); err != nil {
		return err
	}
	return tx.Commit()
}
