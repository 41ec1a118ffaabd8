package lake

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"lakegate/internal/fault"
	"lakegate/internal/object"
)

// patience is below the 30 s after which Hadoop sends a request again.
const patience = 20 * time.Second

var errBusy = fault.New(fault.Throttled, "another change is under way at this path; try again")

// claim keeps a change clear of others, and checks the lease. One that the store
// makes atomic by itself need not be alone, and only waits for those that are.
func (c *change) claim(ctx context.Context, alone bool, condition object.Condition) (release func(), err error) {
	l := c.session.lake
	if release, err = l.await(ctx, alone, c.name()); err != nil {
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
	return s.lake.await(ctx, true, names...)
}

// await claims names in this process, and then among the replicas.
func (l *Lake) await(ctx context.Context, alone bool, names ...string) (func(), error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	here, err := l.claims.Claim(ctx, alone, names...)
	if err != nil {
		return nil, errBusy
	}
	for wait := time.Millisecond; ; wait = min(2*wait, 50*time.Millisecond) {
		release, err := l.extend(ctx, here, alone, false, names)
		if release != nil {
			return release, nil
		}
		if err != nil || !pause(ctx, wait+rand.N(wait)) { //nolint:gosec // it only keeps replicas out of step
			if here(); err == nil || errors.Is(err, ctx.Err()) {
				err = errBusy
			}
			return nil, err
		}
	}
}

// extend makes a claim of this process's one among the replicas, or returns nil if one of them is in the way.
func (l *Lake) extend(ctx context.Context, here func(), alone, resuming bool, names []string) (func(), error) {
	if l.locks == nil {
		return here, nil
	}
	there, err := l.locks.Try(ctx, alone, resuming, names)
	if there == nil {
		return nil, err
	}
	return func() {
		there()
		here()
	}, nil
}

// seizeIfFree is seizeNames for upkeep, which does not wait. It returns nil if they are not free.
func (l *Lake) seizeIfFree(ctx context.Context, resuming bool, names ...string) (func(), error) {
	over, cancel := context.WithCancel(ctx)
	cancel()
	here, err := l.claims.Claim(over, true, names...)
	if err != nil {
		return nil, nil //nolint:nilerr // they are taken
	}
	release, err := l.extend(ctx, here, true, resuming, names)
	if release == nil {
		here()
	}
	return release, err
}

// tenure is for long work under a claim that is taken next. It ends when the Lake
// closes, or loses its place among the replicas, so that another can take over.
func (l *Lake) tenure() context.Context {
	if l.locks == nil {
		return l.background
	}
	return l.locks.Tenure()
}
