package state

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// adoptedTables are in the order of their references. What is staged stays behind, since its bytes do.
var adoptedTables = []string{
	"uploads", "part_checksums", "completions", "access_keys", "signing_keys", "delegation_keys", "leases", "renames", "block_lists", "nodes",
}

// An Adoption takes a single node's state into a shared database.
type Adoption struct {
	Dir string
	// Settings are saved with it.
	Settings map[string]string
	// DropStaged gives up appends and blocks that were never committed.
	DropStaged bool
}

// ErrUnflushed is in Adopt's refusal to drop staged data.
var ErrUnflushed = errors.New("holds data that was not flushed")

// Adopt commits a database's first policy together with the state in a folder, and marks that as moved.
func (db *DB) Adopt(ctx context.Context, first Policy, from Adoption) (Policy, error) {
	vacate, err := Occupy(from.Dir)
	if err != nil {
		return first, err
	}
	defer vacate()
	local, err := Open(ctx, from.Dir)
	if err != nil {
		return first, err
	}
	defer local.Close()
	if owner, err := scanText.one(ctx, local, `SELECT owner FROM staged LIMIT 1`); err != nil {
		return first, err
	} else if owner != nil && !from.DropStaged {
		return first, fmt.Errorf("the state in %s %w, as for %s; let its writers finish, or give it up with --force", from.Dir, ErrUnflushed, *owner)
	}
	if err := db.transactFor(ctx, 24*bulkPatience, func(t *transaction) {
		commitPolicy(t, Policy{}, &first)
		// A command may have made these, under another encryption key, and nothing was served with them.
		t.run(`DELETE FROM access_keys; DELETE FROM signing_keys; DELETE FROM settings`)
		for name, value := range from.Settings {
			t.run(`INSERT INTO settings VALUES ($1, $2)`, name, value)
		}
		for i := 0; i < len(adoptedTables) && t.err == nil; i++ {
			t.err = errors.Join(copyTable(t, local, adoptedTables[i]), t.err)
		}
	}); err != nil {
		return first, err
	}
	return first, os.WriteFile(filepath.Join(from.Dir, movedFile), []byte("This state was copied to PostgreSQL, and is no longer kept up.\n"), 0o600)
}

func copyTable(t *transaction, from *DB, table string) error {
	const rowsAtOnce = 1000
	rows, err := from.readers.QueryContext(t.ctx, `SELECT * FROM `+table) //nolint:gosec // one of adoptedTables
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.ColumnTypes()
	if err != nil {
		return err
	}
	var tuples []string
	var values []any
	flush := func() {
		if len(tuples) > 0 {
			t.run(`INSERT INTO `+table+` VALUES `+strings.Join(tuples, ", "), values...)
		}
		tuples, values = nil, nil
	}
	for rows.Next() && t.err == nil {
		row, marks := make([]any, len(columns)), make([]string, len(columns))
		for i, column := range columns {
			row[i], marks[i] = cellFor(column), fmt.Sprint("$", len(values)+i+1)
		}
		if err := rows.Scan(row...); err != nil {
			return err
		}
		if tuples, values = append(tuples, "("+strings.Join(marks, ", ")+")"), append(values, row...); len(tuples) == rowsAtOnce {
			flush()
		}
	}
	flush()
	return rows.Err()
}

func cellFor(column *sql.ColumnType) any {
	switch column.DatabaseTypeName() {
	case "BOOLEAN":
		return new(bool)
	case "INTEGER", "BIGINT":
		return new(int64)
	}
	return new(string)
}
