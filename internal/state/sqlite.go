package state

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"

	"github.com/pressly/goose/v3"
	"golang.org/x/sys/unix"
	_ "modernc.org/sqlite" // the driver
)

const (
	fileName = "state.db"
	// movedFile marks a state folder whose content has gone to PostgreSQL.
	movedFile  = "moved-to-database"
	serveFile  = "serving.lock"
	maxReaders = 8
)

// Open opens the SQLite database in dir, making it or bringing its schema up to date.
func Open(ctx context.Context, dir string) (*DB, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf(`the state folder cannot be made (set "stateDir" in gateway.json to a writable one): %w`, err)
	}
	if _, err := os.Stat(filepath.Join(dir, movedFile)); err == nil {
		return nil, fmt.Errorf(`the state in %s has moved to PostgreSQL, and lacks every ACL and revocation since; put "database" back, or delete the file %s to use it as it was`, dir, movedFile)
	}
	unlock, err := lock(dir, os.O_RDONLY, unix.LOCK_EX) // a command and a gateway that start together must not both migrate
	if err != nil {
		return nil, fmt.Errorf("the state folder %s: %w", dir, err)
	}
	defer unlock()
	source := url.URL{Scheme: "file", Path: filepath.Join(dir, fileName), RawQuery: url.Values{"_pragma": {
		"busy_timeout(10000)", "journal_mode(WAL)", "synchronous(FULL)", "foreign_keys(ON)",
	}}.Encode()}
	db := &DB{nodesByPath: sqliteNodes}
	if db.writer, err = sql.Open("sqlite", source.String()); err != nil {
		return nil, err
	}
	db.writer.SetMaxOpenConns(1) // SQLite has one writer; waiting here is fairer than its busy loop
	if err := migrate(ctx, db.writer, goose.DialectSQLite3); err != nil {
		return nil, errors.Join(fmt.Errorf("the state database %s: %w", source.Path, err), db.writer.Close())
	}
	source.RawQuery = url.Values{"_pragma": {"busy_timeout(10000)", "query_only(ON)"}}.Encode()
	if db.readers, err = sql.Open("sqlite", source.String()); err != nil {
		return nil, errors.Join(err, db.writer.Close())
	}
	db.readers.SetMaxOpenConns(maxReaders)
	db.readers.SetMaxIdleConns(maxReaders)
	return db, nil
}

// Exists reports false if dir is known to hold no database that is still in use.
func Exists(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, fileName))
	_, notMoved := os.Stat(filepath.Join(dir, movedFile))
	return !errors.Is(err, fs.ErrNotExist) && notMoved != nil
}

// CheckMoved is for whoever is about to use a shared database in place of the state in dir.
func CheckMoved(dir string) error {
	if Exists(dir) {
		return fmt.Errorf(`%s holds a single node's state, whose keys, ACLs and revocations the database lacks; `+
			`"gateway apply" from this folder moves it into an empty database, or delete it if it is of no use`, dir)
	}
	return nil
}

// Occupy keeps any other process from serving a state folder, whose claims are one process's own.
func Occupy(dir string) (vacate func(), err error) {
	vacate, err = lock(filepath.Join(dir, serveFile), os.O_RDONLY|os.O_CREATE, unix.LOCK_EX|unix.LOCK_NB)
	if errors.Is(err, unix.EWOULDBLOCK) {
		return nil, fmt.Errorf(`a gateway is serving the state in %s; stop it first, since replicas need "database" in gateway.json`, dir)
	}
	return vacate, err
}

func lock(path string, flags, how int) (unlock func(), err error) {
	file, err := os.OpenFile(path, flags, 0o600) //nolint:gosec // the operator's own folder
	if err != nil {
		return nil, err
	}
	for err = unix.EINTR; errors.Is(err, unix.EINTR); {
		err = unix.Flock(int(file.Fd()), how)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return func() { _ = file.Close() }, nil
}
