package state

import (
	"context"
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

var scanAccessKey scanner[AccessKey] = func(scan func(...any) error) (key AccessKey, err error) {
	var created, expires, revoked int64
	err = scan(&key.ID, &key.OwnerID, &key.Sealed, &created, &expires, &revoked)
	key.Created, key.Expires, key.Revoked = timeOrNever(created), timeOrNever(expires), timeOrNever(revoked)
	return key, err
}

// AddAccessKey saves a new key.
func (db *DB) AddAccessKey(ctx context.Context, key AccessKey) error {
	return db.run(ctx, `INSERT INTO access_keys VALUES ($1, $2, $3, $4, $5, 0)`,
		key.ID, key.OwnerID, key.Sealed, key.Created.UnixMilli(), millisecondsOrNever(key.Expires))
}

// AccessKey returns a key, usable or not, or nil if there is none.
func (db *DB) AccessKey(ctx context.Context, id string) (*AccessKey, error) {
	if key, held := db.mirror().access[id]; held {
		return &key, nil
	}
	if !isText(id) {
		return nil, nil
	}
	return db.accessKeys.get(db, id, func() (*AccessKey, error) {
		return scanAccessKey.one(ctx, db, selectAccessKeys+`WHERE id = $1`, id)
	})
}

// AccessKeys returns every key, oldest first.
func (db *DB) AccessKeys(ctx context.Context) ([]AccessKey, error) {
	return scanAccessKey.query(ctx, db, selectAccessKeys+`ORDER BY created_ms, id`)
}

// AccessKeysOf is AccessKeys for one owner.
func (db *DB) AccessKeysOf(ctx context.Context, ownerID string) ([]AccessKey, error) {
	return scanAccessKey.query(ctx, db, selectAccessKeys+`WHERE owner_id = $1 ORDER BY created_ms, id`, ownerID)
}

// RevokeAccessKey drops a key's secret, and reports whether there is such a key.
func (db *DB) RevokeAccessKey(ctx context.Context, id string) (found bool, err error) {
	if !isText(id) {
		return false, nil
	}
	count, err := db.exec(ctx, `UPDATE access_keys SET secret = '', revoked_ms = CASE revoked_ms WHEN 0 THEN $1 ELSE revoked_ms END WHERE id = $2`, time.Now().UnixMilli(), id)
	return count > 0, db.changedCredentials(ctx, err)
}

// ForgetKeys drops every access key and signing key.
func (db *DB) ForgetKeys(ctx context.Context) error {
	return db.changedCredentials(ctx, db.transactOnKeys(ctx, func(t *transaction) {
		t.run(`DELETE FROM access_keys; DELETE FROM signing_keys`)
	}))
}
