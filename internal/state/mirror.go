package state

import (
	"context"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
)

// credentials is a copy of what authenticating takes, so that a request does not
// wait for a database across the network. Only an id that it lacks is asked for
// there, since another replica may have just issued it.
type credentials struct {
	access  map[string]AccessKey
	signing map[string]SigningKey
	// delegation holds those that have been used here.
	delegation *lru.Cache[string, DelegationKey]
}

// MirrorCredentials makes a shared database answer from memory, which Follow keeps current.
func (db *DB) MirrorCredentials(ctx context.Context) error {
	err := db.loadCredentials(ctx)
	db.Subscribe(credentialsTopic, db.loadCredentials)
	return err
}

func (db *DB) loadCredentials(ctx context.Context) error {
	db.shared.mirroring.Lock()
	defer db.shared.mirroring.Unlock()
	access, err := scanAccessKey.query(ctx, db, selectAccessKeys+`WHERE revoked_ms = 0 AND (expires_ms = 0 OR expires_ms > $1)`, time.Now().UnixMilli())
	if err != nil {
		return err
	}
	signing, err := scanSigningKey.query(ctx, db, selectSigningKeys)
	if err != nil {
		return err
	}
	loaded := &credentials{access: map[string]AccessKey{}, signing: map[string]SigningKey{}}
	for _, key := range access {
		loaded.access[key.ID] = key
	}
	for _, key := range signing {
		loaded.signing[key.ID] = key
	}
	if loaded.delegation = db.mirror().delegation; loaded.delegation == nil {
		loaded.delegation, _ = lru.New[string, DelegationKey](10000) // it fails only for a size below 1
	}
	db.shared.credentials.Store(loaded)
	return nil
}

var noMirror = &credentials{}

func (db *DB) mirror() *credentials {
	if db.shared != nil {
		if held := db.shared.credentials.Load(); held != nil {
			return held
		}
	}
	return noMirror
}

// changedCredentials lets a change bite on the next request of this process, and with SQLite of any.
func (db *DB) changedCredentials(ctx context.Context, err error) error {
	if !db.IsShared() {
		time.Sleep(recallTime)
	}
	if err != nil || db.mirror() == noMirror {
		return err
	}
	return db.loadCredentials(ctx)
}
