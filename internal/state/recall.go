package state

import (
	"strings"
	"sync"
	"time"
)

// recallTime is how long a key from SQLite is taken as it was read, since a query for each request would add
// a fifth to its cost. A change to keys waits that long before it returns, in whichever process, and so bites at once.
const recallTime = 50 * time.Millisecond

// A recall holds the rows of keys that were found. It does not grow beyond their table.
type recall[T any] struct{ rows sync.Map }

type recalled[T any] struct {
	row   T
	asked time.Time
}

func (r *recall[T]) get(db *DB, id string, query func() (*T, error)) (*T, error) {
	if db.IsShared() {
		return query()
	}
	asked := time.Now()
	if held, ok := r.rows.Load(id); ok {
		if known := held.(*recalled[T]); asked.Sub(known.asked) < recallTime { //nolint:errcheck // nothing else is stored
			return new(known.row), nil
		}
	}
	row, err := query()
	if row != nil {
		r.rows.Store(strings.Clone(id), &recalled[T]{*row, asked})
	}
	return row, err
}
