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

// A leaseTable mirrors the state's leases, so that a write need not ask the database.
// A lease changes only under a claim on its name.
type leaseTable struct {
	db     *state.DB
	mutex  sync.Mutex
	byName map[string]lease.Lease
}

func (t *leaseTable) load(ctx context.Context, db *state.DB) (err error) {
	t.db = db
	t.byName, err = db.Leases(ctx)
	return err
}

func (t *leaseTable) get(name string) lease.Lease {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return t.byName[name]
}

func (t *leaseTable) set(ctx context.Context, name string, l lease.Lease) error {
	if err := t.db.SetLease(context.WithoutCancel(ctx), name, l); err != nil {
		return err
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.byName[name] = l; l.ID == "" {
		delete(t.byName, name)
	}
	return nil
}

// permit checks a change's lease id. A lease that has ended cannot be renewed after a change.
func (t *leaseTable) permit(ctx context.Context, name, id string) error {
	current, now := t.get(name), time.Now()
	if err := current.Permit(id, now); err != nil || current.ID == "" || current.Locks(now) {
		return err
	}
	return t.set(ctx, name, lease.Lease{})
}

func (t *leaseTable) within(name string) (names []string) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for other := range t.byName {
		if claims.Within(other, name) {
			names = append(names, other)
		}
	}
	return names
}

// permitTree is permit for a change that takes all beneath the name with it.
func (t *leaseTable) permitTree(ctx context.Context, name, id string) error {
	for _, other := range t.within(name) {
		if other != name && t.get(other).Locks(time.Now()) {
			return fault.New(fault.LeaseMissing, "another client holds a lease on something in this folder")
		}
	}
	return t.permit(ctx, name, id)
}

func (t *leaseTable) dropTree(ctx context.Context, name string) error {
	for _, other := range t.within(name) {
		if err := t.set(ctx, other, lease.Lease{}); err != nil {
			return err
		}
	}
	return nil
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
	entry, err := c.existing(ctx, condition)
	if left := s.lake.leases.get(c.name()); errors.Is(err, fault.NotFound) && left.ID != "" && request.Action != lease.Acquire {
		// What was leased has gone by another way, and the lease must not hold its name for ever.
		entry, err = Entry{Content: &object.Content{}, Lease: left}, nil
	}
	if err != nil {
		return Entry{}, err
	}
	if entry.Lease, err = entry.Lease.After(request, time.Now()); err != nil {
		return Entry{}, err
	}
	return entry, s.lake.leases.set(ctx, c.name(), entry.Lease)
}
