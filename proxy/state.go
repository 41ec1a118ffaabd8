package proxy

import (
	"context"
	"errors"

	"lakegate/config"
	"lakegate/internal/state"
)

// openState returns a replica's shared state, or takes a single node's for this process alone.
func openState(ctx context.Context, folder *config.Folder) (db *state.DB, release func() error, err error) {
	settings := folder.Settings()
	if db = folder.SharedState(); db != nil {
		if err := state.CheckMoved(settings.StateDir); err != nil {
			return nil, nil, err
		}
		return db, func() error { return nil }, db.MirrorCredentials(ctx)
	}
	if settings.Database != "" {
		return nil, nil, errors.New("proxy: a folder that names a database must come from config.Open")
	}
	if db, err = state.Open(ctx, settings.StateDir); err != nil {
		return nil, nil, err
	}
	vacate, err := state.Occupy(settings.StateDir)
	if err != nil {
		return nil, nil, errors.Join(err, db.Close())
	}
	return db, func() error {
		defer vacate()
		return db.Close()
	}, nil
}
