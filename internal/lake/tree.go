package lake

import (
	"context"
	"strings"
	"sync"
	"time"

	"lakegate/internal/access"
	"lakegate/internal/claims"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/staging"
	"lakegate/workspace"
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

// Start readies a Lake for changes. It takes up the renames that an earlier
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
	return l.resumeRenames(ctx)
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

// name is the place's address, the same for a file and a folder.
func (p place) name() string { return strings.TrimSuffix(p.Address(), "/") }

// patience is below the 30 s after which Hadoop sends a request again.
const patience = 20 * time.Second

func busy(err error) error {
	if err == nil {
		return nil
	}
	return fault.Wrap(fault.Throttled, err, "another change is under way at this path; try again")
}

// share is for a change that the store makes atomic by itself. It waits for a
// rename or a flush that is under way there, and checks the lease.
func (s *Session) share(ctx context.Context, p place, condition object.Condition) (release func(), err error) {
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if release, err = s.lake.claims.Share(waiting, p.name()); err != nil {
		return nil, busy(err)
	}
	if err := s.lake.leases.permit(ctx, p.name(), condition.Lease); err != nil {
		release()
		return nil, err
	}
	return release, nil
}

// seize is for a change of several steps. It keeps all others out of the places' subtrees.
func (s *Session) seize(ctx context.Context, places ...place) (release func(), err error) {
	names := make([]string, len(places))
	for i, p := range places {
		names[i] = p.name()
	}
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	release, err = s.lake.claims.Seize(waiting, names...)
	return release, busy(err)
}

// shareToWrite authorizes a change to one name, and then shares its place.
func (s *Session) shareToWrite(ctx context.Context, path workspace.Path, condition object.Condition) (p place, release func(), err error) {
	if p, err = s.authorizePlace(ctx, path); err == nil {
		release, err = s.share(ctx, p, condition)
	}
	return p, release, err
}

// seizeToWrite authorizes a change of several steps to one path, and checks its lease.
func (s *Session) seizeToWrite(ctx context.Context, path workspace.Path, condition object.Condition) (p place, release func(), err error) {
	if p, err = s.authorizePlace(ctx, path); err == nil {
		release, err = s.seizeLeased(ctx, p, condition)
	}
	return p, release, err
}

func (s *Session) seizeLeased(ctx context.Context, p place, condition object.Condition) (release func(), err error) {
	if release, err = s.seize(ctx, p); err != nil {
		return nil, err
	}
	if err := s.lake.leases.permit(ctx, p.name(), condition.Lease); err != nil {
		release()
		return nil, err
	}
	return release, nil
}

// authorizePlace decides a write to a name, and returns its place as a file.
func (s *Session) authorizePlace(ctx context.Context, path workspace.Path) (place, error) {
	d, err := s.authorizeName(access.Write, path)
	if err != nil {
		return place{}, err
	}
	return s.placeToWrite(ctx, d)
}

// authorizeName decides a change to a name. The top of a bucket is none, even if it is an alias for a folder.
func (s *Session) authorizeName(action access.Action, path workspace.Path) (*access.Decision, error) {
	d, err := s.authorize(action, path.AsFile())
	if err == nil && isBucket(path) {
		err = fault.New(fault.Denied, "the top of a container cannot be replaced, renamed or deleted")
	}
	return d, err
}

func isBucket(path workspace.Path) bool {
	_, key := path.Cut()
	return key.IsRoot()
}
