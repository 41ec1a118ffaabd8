package state

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
)

// A Topic is a part of a shared database that replicas keep in memory.
type Topic string

// The topics.
const (
	PolicyTopic      Topic = "policy"
	LeasesTopic      Topic = "leases"
	credentialsTopic Topic = "credentials"
)

// pollInterval is how soon a replica finds a change whose notification it missed.
const pollInterval = 500 * time.Millisecond

type subscription struct {
	topic   Topic
	refresh func(context.Context) error
	// mark is the topic's as of the last refresh that succeeded.
	mark      string
	confirmed atomic.Pointer[time.Time]
}

// Subscribe has Follow call refresh after each change to a topic, and again until
// that succeeds. The caller has just loaded the topic.
func (db *DB) Subscribe(topic Topic, refresh func(context.Context) error) {
	s := &subscription{topic: topic, refresh: refresh}
	s.confirmed.Store(new(time.Now()))
	db.shared.mutex.Lock()
	defer db.shared.mutex.Unlock()
	db.shared.subscriptions = append(slices.Clip(db.shared.subscriptions), s)
}

func (s *shared) subscribed() []*subscription {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.subscriptions
}

// Unconfirmed returns for how long what this process holds of the policy and the credentials may have been out of date.
func (db *DB) Unconfirmed() (longest time.Duration) {
	for _, s := range db.shared.subscribed() {
		if s.topic != LeasesTopic {
			longest = max(longest, time.Since(*s.confirmed.Load()))
		}
	}
	return longest
}

// Follow keeps the subscriptions current until ctx ends.
func (db *DB) Follow(ctx context.Context, log *slog.Logger) {
	defer db.shared.watch.setSilent(false) // nobody would find it back
	for lost := false; ctx.Err() == nil; {
		err := db.shared.listen(ctx, func() {
			if lost {
				log.Info("the database is back")
			}
			lost = false
			db.shared.watch.setSilent(false)
		})
		// A refusal is prompt by itself, and may be for this connection alone.
		db.shared.watch.setSilent(errors.Is(err, context.DeadlineExceeded))
		if ctx.Err() == nil && !lost {
			lost = true
			log.Error("the database is out of reach; reads go on for a while, and changes are refused", "error", err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(pollInterval):
		}
	}
}

func (s *shared) listen(ctx context.Context, connected func()) error {
	connection, err := pgx.ConnectConfig(ctx, s.config)
	if err != nil {
		return err
	}
	defer hangUp(connection)
	starting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if _, err := connection.Exec(starting, `LISTEN lakegate`); err != nil {
		return err
	}
	for connected(); ; {
		if err := s.catchUp(ctx, connection); err != nil {
			return err
		}
		waiting, cancel := context.WithTimeout(ctx, s.poll)
		_, err := connection.WaitForNotification(waiting)
		if cancel(); err != nil && !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
	}
}

func (s *shared) catchUp(ctx context.Context, connection *pgx.Conn) error {
	asking, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	asked, marks := time.Now(), map[Topic]string{}
	if err := connection.QueryRow(asking, `SELECT json_object_agg(name, mark) FROM topics`).Scan(&marks); err != nil {
		return err
	}
	for _, sub := range s.subscribed() {
		if sub.mark == marks[sub.topic] || sub.refresh(ctx) == nil {
			sub.mark = marks[sub.topic]
			sub.confirmed.Store(&asked)
		}
	}
	return nil
}

// hangUp does not wait long for a server that may be gone.
func hangUp(connection *pgx.Conn) {
	ctx, cancel := context.WithTimeout(context.Background(), 100*time.Millisecond)
	defer cancel()
	_ = connection.Close(ctx)
}
