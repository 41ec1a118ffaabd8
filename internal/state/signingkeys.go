package state

import (
	"context"
	"time"
)

// A SigningKey protects the gateway's own tokens. Sealed is its encrypted secret.
type SigningKey struct {
	ID, Sealed string
	// expires is zero for the key in use.
	expires time.Time
}

const selectSigningKeys = `SELECT id, secret, expires_ms FROM signing_keys `

var scanSigningKey scanner[SigningKey] = func(scan func(...any) error) (key SigningKey, err error) {
	var expires int64
	err = scan(&key.ID, &key.Sealed, &expires)
	key.expires = timeOrNever(expires)
	return key, err
}

// CurrentSigningKey returns the key for new tokens, or nil if there is none.
func (db *DB) CurrentSigningKey(ctx context.Context) (*SigningKey, error) {
	for _, key := range db.mirror().signing {
		if key.expires.IsZero() {
			return &key, nil
		}
	}
	return scanSigningKey.one(ctx, db, selectSigningKeys+`WHERE expires_ms = 0`)
}

// SigningKey returns a key whose tokens are still taken, or nil.
func (db *DB) SigningKey(ctx context.Context, id string) (key *SigningKey, err error) {
	if held, ok := db.mirror().signing[id]; ok {
		key = &held
	} else if isText(id) {
		key, err = db.signingKeys.get(db, id, func() (*SigningKey, error) {
			return scanSigningKey.one(ctx, db, selectSigningKeys+`WHERE id = $1`, id)
		})
	}
	if key != nil && !key.expires.IsZero() && !time.Now().Before(key.expires) {
		return nil, nil
	}
	return key, err
}

// AddFirstSigningKey makes a key the current one, unless there is one.
func (db *DB) AddFirstSigningKey(ctx context.Context, key SigningKey) error {
	return db.run(ctx, `INSERT INTO signing_keys VALUES ($1, $2, 0) ON CONFLICT DO NOTHING`, key.ID, key.Sealed)
}

// RotateSigningKey makes a key the current one. No earlier key lasts beyond the grace.
func (db *DB) RotateSigningKey(ctx context.Context, key SigningKey, grace time.Duration) error {
	now := time.Now()
	return db.changedCredentials(ctx, db.transactOnKeys(ctx, func(t *transaction) {
		t.run(`UPDATE signing_keys SET expires_ms = $1 WHERE expires_ms = 0 OR expires_ms > $1`, now.Add(grace).UnixMilli())
		t.run(`DELETE FROM signing_keys WHERE expires_ms <= $1`, now.UnixMilli())
		t.run(`INSERT INTO signing_keys VALUES ($1, $2, 0)`, key.ID, key.Sealed)
	}))
}

// transactOnKeys runs one at a time, as every transaction does in SQLite, so that each sees the keys of the last.
func (db *DB) transactOnKeys(ctx context.Context, do func(*transaction)) error {
	return db.transact(ctx, func(t *transaction) {
		if db.shared != nil {
			t.run(`SELECT pg_advisory_xact_lock(hashtext('lakegate'), 2)`)
		}
		do(t)
	})
}
