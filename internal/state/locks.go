package state

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
)

// Locks extends one process's claims to all replicas, with advisory locks: a shared
// one on each folder above a name, and a shared or an exclusive one on the name.
//
// They all live on one connection, so that they end with the process, and cost no
// connection each. Locks of one connection never meet: the process's own claims see to that.
type Locks struct {
	config *pgx.ConnConfig
	parent context.Context
	watch  *watch
	// turn holds a value while the connection is in use.
	turn       chan struct{}
	connection *pgx.Conn
	tenure     atomic.Pointer[tenure]
	// After a failure, calls fail at once for a moment, and do not each wait their turn to time out.
	failure error
	failed  time.Time
}

// A tenure lasts as long as one connection, and so as the locks on it.
type tenure struct {
	context.Context
	end context.CancelFunc
}

// The server ends a connection that has been silent for silenceBorne. By then its replica has given up on it.
const (
	heartbeat    = time.Second
	silenceBorne = "15s"
)

// Locks returns a shared database's locks. They work until ctx ends, with Keep running.
func (db *DB) Locks(ctx context.Context) *Locks {
	l := &Locks{config: db.shared.config.Copy(), parent: ctx, watch: &db.shared.watch, turn: make(chan struct{}, 1)}
	l.config.RuntimeParams["idle_session_timeout"] = silenceBorne
	l.beginTenure()
	return l
}

func (l *Locks) beginTenure() {
	ctx, end := context.WithCancel(l.parent)
	if last := l.tenure.Swap(&tenure{ctx, end}); last != nil {
		last.end()
	}
}

// Tenure ends when the locks that are held now, or are taken next, are lost.
func (l *Locks) Tenure() context.Context { return l.tenure.Load() }

// Keep shows the server that the process lives, and closes the connection at the end.
func (l *Locks) Keep() {
	for l.parent.Err() == nil {
		_ = l.use(l.parent, func(ctx context.Context) error { return l.connection.Ping(ctx) }) // a failure ends the tenure
		select {
		case <-l.parent.Done():
		case <-time.After(heartbeat):
		}
	}
	l.turn <- struct{}{}
	defer func() { <-l.turn }()
	l.drop()
}

func (l *Locks) drop() {
	if l.connection != nil {
		l.beginTenure()
		hangUp(l.connection)
		l.connection = nil
	}
}

// use runs a call on the connection. ctx only bounds the wait for it: a call that was cut off would end everyone's locks.
func (l *Locks) use(ctx context.Context, call func(context.Context) error) (err error) {
	select {
	case l.turn <- struct{}{}:
		defer func() { <-l.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if l.failure != nil && time.Since(l.failed) < pollInterval {
		return l.failure
	}
	if l.connection == nil && l.watch.answering().Err() != nil {
		return unavailable(errSilent)
	}
	ctx, cancel := context.WithTimeout(l.parent, patience)
	defer cancel()
	if l.connection == nil {
		l.connection, err = pgx.ConnectConfig(ctx, l.config)
	}
	if err == nil {
		err = call(ctx)
	}
	if l.failure, l.failed = unavailable(err), time.Now(); err != nil {
		l.drop()
	}
	return l.failure
}

func keyOf(name string) int64 {
	digest := sha256.Sum256([]byte(name))
	return int64(binary.BigEndian.Uint64(digest[:])) //nolint:gosec // any 64 bits will do
}

func keysOf(alone bool, names []string) (shared, exclusive []int64) {
	shared, exclusive = []int64{}, []int64{}
	for _, name := range names {
		for i := range len(name) {
			if name[i] == '/' {
				shared = append(shared, keyOf(name[:i]))
			}
		}
		if alone {
			exclusive = append(exclusive, keyOf(name))
		} else {
			shared = append(shared, keyOf(name))
		}
	}
	slices.Sort(shared)
	return slices.Compact(shared), exclusive
}

// Try takes the locks for a claim, or returns nil if another replica is in the way.
// So is a rename that has not ended, unless the claim is to resume that.
func (l *Locks) Try(ctx context.Context, alone, resuming bool, names []string) (release func(), err error) {
	if !isText(strings.Join(names, "/")) { // an error on the connection would end every claim
		return nil, errNotText
	}
	shared, exclusive := keysOf(alone, names)
	if resuming {
		names = []string{}
	}
	var held context.Context
	var granted bool
	if err := l.use(ctx, func(ctx context.Context) error {
		held = l.Tenure()
		return l.connection.QueryRow(ctx, `SELECT try_claim($1, $2, $3)`, shared, exclusive, names).Scan(&granted)
	}); err != nil || !granted {
		return nil, err
	}
	return func() {
		_ = l.use(held, func(ctx context.Context) error { // a failure ends the connection, and with it the locks
			if errors.Is(held.Err(), context.Canceled) {
				return nil
			}
			_, err := l.connection.Exec(ctx, `SELECT release_claim($1, $2)`, shared, exclusive)
			return err
		})
	}, nil
}
