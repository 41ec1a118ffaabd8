package lake

import (
	"context"
	"os"
	"sync"
	"time"

	"lakegate/internal/claims"
	"lakegate/internal/staging"
	"lakegate/internal/state"
)

// tree holds what it takes to make flat stores behave as a file system. Its
// claims and leases go by address, so every way to an object meets the same ones.
type tree struct {
	claims claims.Table
	// locks is nil unless there are replicas.
	locks   *state.Locks
	leases  leaseTable
	staging *staging.Area

	// background ends at Close, which waits for the chores.
	background context.Context
	cancel     context.CancelFunc
	chores     sync.WaitGroup
}

// Start readies a Lake for changes. It takes up what an earlier process left undone,
// and goes on looking for what a replica does. stagingDir is for a single node.
func (l *Lake) Start(ctx context.Context, stagingDir string) error {
	l.background, l.cancel = context.WithCancel(context.WithoutCancel(ctx))
	l.staging = &staging.Area{DB: l.state, Blobs: staging.Folder(stagingDir)}
	if err := l.leases.start(ctx, l.state); err != nil {
		return err
	}
	if l.state.IsShared() {
		l.locks, l.staging.Blobs = l.state.Locks(l.background), storedBlobs{l}
		l.chores.Go(l.locks.Keep)
		l.every(time.Second, "taking up renames", l.resumeRenames)
	} else if err := os.MkdirAll(stagingDir, 0o700); err != nil {
		return err
	} else if err := l.resumeRenames(ctx); err != nil { // no journal keeps requests out here, only the claims
		return err
	}
	l.every(time.Hour, "sweeping unflushed data", func(ctx context.Context) error { return l.staging.Sweep(ctx, time.Now()) })
	l.every(5*time.Second, "settling ACLs", (&settler{Lake: l}).settleLeftovers)
	return nil
}

// every does a chore now and at intervals. It logs the first of a run of failures.
func (l *Lake) every(interval time.Duration, what string, chore func(context.Context) error) {
	l.chores.Go(func() {
		for running, failing := true, false; running; running = pause(l.background, interval) {
			err := chore(l.background)
			if err != nil && !failing && l.background.Err() == nil {
				l.log.Warn(what+" has failed, and will be tried again", "error", err)
			}
			failing = err != nil
		}
	})
}

// pause reports false if ctx ended meanwhile.
func pause(ctx context.Context, duration time.Duration) bool {
	select {
	case <-time.After(duration):
		return true
	case <-ctx.Done():
		return false
	}
}

func (t *tree) stopChores() {
	if t.cancel != nil {
		t.cancel()
	}
	t.chores.Wait()
}
