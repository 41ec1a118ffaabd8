package state

import (
	"context"
	"database/sql"
	"time"
)

// A transaction does nothing more after its first error, and is then rolled back.
type transaction struct {
	ctx context.Context
	tx  *sql.Tx
	err error
}

// bulkPatience is for a transaction, which may hold a whole folder's nodes or a whole policy.
const bulkPatience = time.Minute

func (db *DB) transact(ctx context.Context, do func(*transaction)) error {
	return db.transactFor(ctx, bulkPatience, do)
}

func (db *DB) transactFor(ctx context.Context, limit time.Duration, do func(*transaction)) error {
	ctx, cancel := db.bound(ctx, limit)
	defer cancel()
	// A database that does not answer at all is found out at the start.
	starting, stop := db.bound(ctx, patience)
	defer stop()
	connection, err := db.writer.Conn(starting)
	if err != nil {
		return unavailable(err)
	}
	defer connection.Close()
	t := &transaction{ctx: ctx}
	if db.shared != nil {
		t.err = connection.PingContext(starting)
	}
	if t.err == nil {
		t.tx, t.err = connection.BeginTx(ctx, nil)
	}
	if t.err != nil {
		return unavailable(t.err)
	}
	if do(t); t.err != nil {
		_ = t.tx.Rollback() // the first error tells why
		return unavailable(t.err)
	}
	return unavailable(t.tx.Commit())
}

// run returns how many rows a statement changed.
func (t *transaction) run(statement string, arguments ...any) (changed int64) {
	if t.err != nil {
		return 0
	}
	result, err := t.tx.ExecContext(t.ctx, statement, arguments...)
	if t.err = err; err == nil {
		changed, t.err = result.RowsAffected()
	}
	return changed
}

func (s scanner[T]) within(t *transaction, query string, arguments ...any) (found []T) {
	if t.err == nil {
		found, t.err = s.all(t.tx.QueryContext(t.ctx, query, arguments...))
	}
	return found
}
