package state

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// An AccessKey is one that a command issued. A zero time means never.
type AccessKey struct {
	ID, OwnerID string
	// Sealed is the encrypted secret.
	Sealed                    string
	Created, Expires, Revoked time.Time
}

const selectAccessKeys = `SELECT id, owner_id, secret, created_ms, expires_ms, revoked_ms FROM access_keys `

// AddAccessKey saves a new key.
func (db *DB) AddAccessKey(ctx context.Context, key AccessKey) error {
	var expires int64
	if !key.Expires.IsZero() {
		expires = key.Expires.UnixMilli()
	}
	_, err := db.sql.ExecContext(ctx, `INSERT INTO access_keys VALUES ($1, $2, $3, $4, $5, 0)`,
		key.ID, key.OwnerID, key.Sealed, key.Created.UnixMilli(), expires)
	return err
}

// AccessKey returns a key, usable or not, or nil if there is none.
func (db *DB) AccessKey(ctx context.Context, id string) (*AccessKey, error) {
	key, err := scanAccessKey(db.readers.QueryRowContext(ctx, selectAccessKeys+`WHERE id = $1`, id).Scan)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	return &key, err
}

// AccessKeys returns every key, oldest first.
func (db *DB) AccessKeys(ctx context.Context) ([]AccessKey, error) {
	return scanAccessKeys(db.readers.QueryContext(ctx, selectAccessKeys+`ORDER BY created_ms, id`))
}

// AccessKeysOf is AccessKeys for one owner.
func (db *DB) AccessKeysOf(ctx context.Context, ownerID string) ([]AccessKey, error) {
	return scanAccessKeys(db.readers.QueryContext(ctx, selectAccessKeys+`WHERE owner_id = $1 ORDER BY created_ms, id`, ownerID))
}

func scanAccessKeys(rows *sql.Rows, err error) (keys []AccessKey, _ error) {
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		key, err := scanAccessKey(rows.Scan)
		if err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
	return keys, rows.Err()
}

// RevokeAccessKey drops a key's secret, and reports whether there is such a key.
func (db *DB) RevokeAccessKey(ctx context.Context, id string) (found bool, err error) {
	result, err := db.sql.ExecContext(ctx,
		`UPDATE access_keys SET secret = '', revoked_ms = CASE revoked_ms WHEN 0 THEN $1 ELSE revoked_ms END WHERE id = $2`, time.Now().UnixMilli(), id)
	if err != nil {
		return false, err
	}
	count, err := result.RowsAffected()
	return count > 0, err
}

// ForgetKeys drops every access key and signing key.
func (db *DB) ForgetKeys(ctx context.Context) error {
	_, err := db.sql.ExecContext(ctx, `DELETE FROM access_keys; DELETE FROM signing_keys`)
	return err
}

func scanAccessKey(scan func(...any) error) (key AccessKey, err error) {
	var created, expires, revoked int64
	err = scan(&key.ID, &key.OwnerID, &key.Sealed, &created, &expires, &revoked)
	key.Created, key.Expires, key.Revoked = timeOrNever(created), timeOrNever(expires), timeOrNever(revoked)
	return key, err
}

func timeOrNever(milliseconds int64) time.Time {
	if milliseconds == 0 {
		return time.Time{}
	}
	return time.UnixMilli(milliseconds).UTC()
}
