package lake

import (
	"context"
	"sync"
	"time"

	"lakegate/internal/claims"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/staging"
)

// tree holds what it takes to make flat stores behave as a file system. Its
// claims and leases go by address, so every way to an object meets the same ones.
type tree struct {
	claims  claims.Table
	leases  leaseTable
	staging *staging.Area

	// background ends at Close, which waits for the chores.
	background context.Context
	cancel     context.CancelFunc
	chores     sync.WaitGroup
}

// Start readies a Lake for changes. It takes up the renames and ACLs that an earlier
// process left, and begins to sweep abandoned data out of stagingDir.
func (l *Lake) Start(ctx context.Context, stagingDir string) (err error) {
	if l.staging, err = staging.Open(stagingDir); err != nil {
		return err
	}
	l.background, l.cancel = context.WithCancel(context.WithoutCancel(ctx))
	if err := l.leases.load(ctx, l.state); err != nil {
		return err
	}
	l.chores.Go(func() {
		for running := true; running; running = l.pause(time.Hour) {
			l.staging.Sweep()
		}
	})
	if err := l.resumeRenames(ctx); err != nil {
		return err
	}
	return l.settleLeftovers(ctx)
}

// pause reports false if the Lake was closed meanwhile.
func (t *tree) pause(duration time.Duration) bool {
	select {
	case <-time.After(duration):
		return true
	case <-t.background.Done():
		return false
	}
}

func (t *tree) stopChores() {
	if t.cancel != nil {
		t.cancel()
	}
	t.chores.Wait()
}

// patience is below the 30 s after which Hadoop sends a request again.
const patience = 20 * time.Second

func busy(err error) error {
	if err == nil {
		return nil
	}
	return fault.Wrap(fault.Throttled, err, "another change is under way at this path; try again")
}

// claim keeps a change clear of others, and checks the lease. One that the store
// makes atomic by itself need not be alone, and only waits for those that are.
func (c *change) claim(ctx context.Context, alone bool, condition object.Condition) (release func(), err error) {
	l := c.session.lake
	if alone {
		release, err = c.session.seizeNames(ctx, c.name())
	} else {
		waiting, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		release, err = l.claims.Share(waiting, c.name())
		err = busy(err)
	}
	if err != nil {
		return nil, err
	}
	if err := l.leases.permit(ctx, c.name(), condition.Lease); err != nil {
		release()
		return nil, err
	}
	return release, nil
}

// seizeNames is for a change of several steps. It keeps all others out of the names' subtrees.
func (s *Session) seizeNames(ctx context.Context, names ...string) (release func(), err error) {
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	release, err = s.lake.claims.Seize(waiting, names...)
	return release, busy(err)
}
