// Package state keeps what a gateway must remember and that is not policy, in SQLite.
package state

import (
	"context"
	"database/sql"
	"embed"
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

//go:embed migrations/*.sql
var migrations embed.FS

// DB is an open state database. It is safe for concurrent use, and a change is
// durable once its call returns.
type DB struct {
	sql *sql.DB
	// readers serve the look-ups of every request, which must not wait for a commit to reach the disk.
	readers *sql.DB
	// nodesByPath is prepared, since every request in a Filesystem runs it.
	nodesByPath *sql.Stmt
}

// Open opens the database in dir, making it or bringing its schema up to date.
func Open(ctx context.Context, dir string) (*DB, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf(`the state folder cannot be made (set "stateDir" in gateway.json to a writable one): %w`, err)
	}
	unlock, err := lockFolder(dir)
	if err != nil {
		return nil, fmt.Errorf("the state folder %s: %w", dir, err)
	}
	defer unlock()
	source := url.URL{Scheme: "file", Path: filepath.Join(dir, fileName), RawQuery: url.Values{"_pragma": {
		"busy_timeout(10000)", "journal_mode(WAL)", "synchronous(FULL)", "foreign_keys(ON)",
	}}.Encode()}
	db, err := sql.Open("sqlite", source.String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1) // SQLite has one writer; waiting here is fairer than its busy loop
	if err := migrate(ctx, db); err != nil {
		return nil, errors.Join(fmt.Errorf("the state database %s: %w", source.Path, err), db.Close())
	}
	source.RawQuery = url.Values{"_pragma": {"busy_timeout(10000)", "query_only(ON)"}}.Encode()
	readers, err := sql.Open("sqlite", source.String())
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	readers.SetMaxOpenConns(maxReaders)
	readers.SetMaxIdleConns(maxReaders)
	byPath, err := readers.PrepareContext(ctx, nodesByPath)
	if err != nil {
		return nil, errors.Join(err, readers.Close(), db.Close())
	}
	return &DB{sql: db, readers: readers, nodesByPath: byPath}, nil
}

// Exists reports false if dir is known to hold no database.
func Exists(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, fileName))
	return !errors.Is(err, fs.ErrNotExist)
}

const fileName = "state.db"

const maxReaders = 8

// lockFolder keeps a command and a gateway that start together from both migrating.
func lockFolder(dir string) (unlock func(), err error) {
	folder, err := os.Open(dir) //nolint:gosec // the operator's own folder
	if err != nil {
		return nil, err
	}
	for err = unix.EINTR; errors.Is(err, unix.EINTR); {
		err = unix.Flock(int(folder.Fd()), unix.LOCK_EX)
	}
	if err != nil {
		return nil, errors.Join(err, folder.Close())
	}
	return func() { _ = folder.Close() }, nil
}

func migrate(ctx context.Context, db *sql.DB) error {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectSQLite3, db, files)
	if err != nil {
		return err
	}
	found, known, err := provider.GetVersions(ctx)
	if err != nil {
		return err
	}
	if found > known {
		return fmt.Errorf("its schema is version %d, and this release knows only %d; run a newer release", found, known)
	}
	_, err = provider.Up(ctx)
	return err
}

// Close closes the database.
func (db *DB) Close() error {
	return errors.Join(db.nodesByPath.Close(), db.readers.Close(), db.sql.Close())
}
