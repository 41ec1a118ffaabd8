// Package state keeps what a gateway must remember and that is not policy: in SQLite
// for one process, or in PostgreSQL for replicas, which keep their policy there too.
package state

import (
	"context"
	"database/sql"
	"errors"
	"strings"
	"sync"
	"time"
	"unicode/utf8"
)

// DB is an open state database. It is safe for concurrent use, and a change is
// durable once its call returns. A failure of the database is of the kind Unavailable.
type DB struct {
	writer *sql.DB
	// readers serve the look-ups of every request, which must not wait for a commit to reach the disk.
	readers *sql.DB
	// prepared holds a *sql.Stmt for each of SQLite's queries, which take longer to parse than to run.
	prepared sync.Map
	// nodesByPath is the query in this database's dialect.
	nodesByPath string
	accessKeys  recall[AccessKey]
	signingKeys recall[SigningKey]
	// shared is nil for SQLite.
	shared *shared
}

// IsShared reports whether other processes serve the same state.
func (db *DB) IsShared() bool { return db != nil && db.shared != nil }

// Close closes the database.
func (db *DB) Close() error {
	return errors.Join(db.readers.Close(), db.writer.Close())
}

// patience is how long one call waits for a database across the network.
const patience = 5 * time.Second

// bound gives SQLite no deadline: its calls are short, and to make one cancellable costs two goroutines.
func (db *DB) bound(ctx context.Context, limit time.Duration) (context.Context, context.CancelFunc) {
	if db.shared == nil {
		return context.WithoutCancel(ctx), func() {}
	}
	return db.shared.watch.whileAnswering(context.WithTimeout(ctx, limit))
}

// A scanner reads one row.
type scanner[T any] func(scan func(...any) error) (T, error)

func (s scanner[T]) all(rows *sql.Rows, err error) (found []T, _ error) {
	if err != nil {
		return nil, unavailable(err)
	}
	defer rows.Close()
	for rows.Next() {
		row, err := s(rows.Scan)
		if err != nil {
			return nil, unavailable(err)
		}
		found = append(found, row)
	}
	return found, unavailable(rows.Err())
}

// query takes a text that is a constant of the code.
func (s scanner[T]) query(ctx context.Context, db *DB, query string, arguments ...any) ([]T, error) {
	ctx, cancel := db.bound(ctx, patience)
	defer cancel()
	if db.shared != nil { // whose driver prepares for itself
		return s.all(db.readers.QueryContext(ctx, query, arguments...))
	}
	statement, ok := db.prepared.Load(query)
	if !ok {
		fresh, err := db.readers.PrepareContext(ctx, query)
		if err != nil {
			return nil, unavailable(err)
		}
		if statement, ok = db.prepared.LoadOrStore(query, fresh); ok {
			_ = fresh.Close()
		}
	}
	return s.all(statement.(*sql.Stmt).QueryContext(ctx, arguments...)) //nolint:errcheck // nothing else is stored
}

// one returns the first row, or nil.
func (s scanner[T]) one(ctx context.Context, db *DB, query string, arguments ...any) (*T, error) {
	found, err := s.query(ctx, db, query, arguments...)
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], err
}

var scanText scanner[string] = func(scan func(...any) error) (text string, err error) {
	err = scan(&text)
	return text, err
}

// exec returns how many rows a statement changed.
func (db *DB) exec(ctx context.Context, statement string, arguments ...any) (int64, error) {
	ctx, cancel := db.bound(ctx, patience)
	defer cancel()
	result, err := db.writer.ExecContext(ctx, statement, arguments...)
	if err != nil {
		return 0, unavailable(err)
	}
	return result.RowsAffected()
}

func (db *DB) run(ctx context.Context, statement string, arguments ...any) error {
	_, err := db.exec(ctx, statement, arguments...)
	return err
}

// isText is for an id from a client. PostgreSQL would fail on one that is not, and no row has such.
func isText(id string) bool { return utf8.ValidString(id) && !strings.Contains(id, "\x00") }

func timeOrNever(milliseconds int64) time.Time {
	if milliseconds == 0 {
		return time.Time{}
	}
	return time.UnixMilli(milliseconds).UTC()
}

func millisecondsOrNever(at time.Time) int64 {
	if at.IsZero() {
		return 0
	}
	return at.UnixMilli()
}
