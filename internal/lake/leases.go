package lake

import (
	"context"
	"errors"
	"sync"
	"time"

	"lakegate/internal/access"
	"lakegate/internal/claims"
	"lakegate/internal/fault"
	"lakegate/internal/lease"
	"lakegate/internal/object"
	"lakegate/internal/state"
	"lakegate/workspace"
)

// A leaseTable mirrors the state's leases, so that a read need not ask the database,
// nor a single node's write. A lease changes only under a claim on its name.
type leaseTable struct {
	db     *state.DB
	mutex  sync.Mutex
	byName map[string]lease.Lease
	// loading keeps a load that began before a change from landing after it.
	loading sync.Mutex
}

func (t *leaseTable) start(ctx context.Context, db *state.DB) error {
	if t.db = db; db.IsShared() {
		db.Subscribe(state.LeasesTopic, t.load)
	}
	return t.load(ctx)
}

func (t *leaseTable) load(ctx context.Context) error {
	t.loading.Lock()
	defer t.loading.Unlock()
	byName, err := t.db.Leases(ctx)
	if err == nil {
		t.mutex.Lock()
		defer t.mutex.Unlock()
		t.byName = byName
	}
	return err
}

// shown returns a lease for a reader. Another replica's change takes a moment to show.
func (t *leaseTable) shown(name string) lease.Lease {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return t.byName[name]
}

// current returns a lease as it is now.
func (t *leaseTable) current(ctx context.Context, name string) (lease.Lease, error) {
	if !t.db.IsShared() {
		return t.shown(name), nil
	}
	return t.db.Lease(ctx, name)
}

// within returns the leases at and beneath a name, as they are now.
func (t *leaseTable) within(ctx context.Context, name string) (map[string]lease.Lease, error) {
	if t.db.IsShared() {
		return t.db.LeasesInTree(ctx, name)
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	found := map[string]lease.Lease{}
	for other, l := range t.byName {
		if claims.Within(other, name) {
			found[other] = l
		}
	}
	return found, nil
}

func (t *leaseTable) set(ctx context.Context, name string, l lease.Lease) error {
	if err := t.db.SetLease(context.WithoutCancel(ctx), name, l); err != nil {
		return err
	}
	t.loading.Lock()
	defer t.loading.Unlock()
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.byName[name] = l; l.ID == "" {
		delete(t.byName, name)
	}
	return nil
}

// permit checks a change's lease id. A lease that has ended cannot be renewed after a change.
func (t *leaseTable) permit(ctx context.Context, name, id string) error {
	current, err := t.current(ctx, name)
	if err == nil {
		err = current.Permit(id, time.Now())
	}
	if err != nil || current.ID == "" || current.Locks(time.Now()) {
		return err
	}
	return t.set(ctx, name, lease.Lease{})
}

// permitTree is permit for a change that takes all beneath the name with it.
func (t *leaseTable) permitTree(ctx context.Context, name, id string) error {
	inside, err := t.within(ctx, name)
	if err != nil {
		return err
	}
	for other, l := range inside {
		if other != name && l.Locks(time.Now()) {
			return fault.New(fault.LeaseMissing, "another client holds a lease on something in this folder")
		}
	}
	return t.permit(ctx, name, id)
}

func (t *leaseTable) dropTree(ctx context.Context, name string) error {
	inside, err := t.within(ctx, name)
	for other := range inside {
		if err == nil {
			err = t.set(ctx, other, lease.Lease{})
		}
	}
	return err
}

// Lease acquires, renews, changes, releases or breaks the lease on a file or a
// folder. While it lasts, a change over any protocol needs its id.
func (s *Session) Lease(ctx context.Context, path workspace.Path, request lease.Request, condition object.Condition) (Entry, error) {
	c, err := s.authorizeChange(ctx, access.Alter, path)
	if err != nil {
		return Entry{}, err
	}
	release, err := s.seizeNames(ctx, c.name())
	if err != nil {
		return Entry{}, err
	}
	defer release()
	held, err := s.lake.leases.current(ctx, c.name())
	if err != nil {
		return Entry{}, err
	}
	entry, err := c.existing(ctx, condition)
	if errors.Is(err, fault.NotFound) && held.ID != "" && request.Action != lease.Acquire {
		// What was leased has gone by another way, and the lease must not hold its name for ever.
		entry, err = Entry{Content: &object.Content{}}, nil
	}
	if err != nil {
		return Entry{}, err
	}
	if entry.Lease, err = held.After(request, time.Now()); err != nil {
		return Entry{}, err
	}
	return entry, s.lake.leases.set(ctx, c.name(), entry.Lease)
}
