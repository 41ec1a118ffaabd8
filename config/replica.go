package config

import (
	"context"
	"errors"
	"fmt"
	"time"

	"lakegate/internal/fault"
	"lakegate/internal/policyedit"
	"lakegate/internal/state"
)

var (
	errNoPolicy    = errors.New(`the database holds no policy yet; put a lake folder's there with "gateway apply"`)
	errUnconfirmed = fault.New(fault.Unavailable, "this replica cannot confirm that its policy is current")
)

// A replica is what a Folder has when its policy comes from a database. Its versions are guarded by Folder.loading.
type replica struct {
	*Database
	latest state.Policy
	// isServed is set once the latest version has been in force.
	isServed bool
	// refreshes keeps requests, which anyone can send, from crowding out the replica's own updates.
	refreshes batch
}

func openReplica(ctx context.Context, local *loader) (*Folder, error) {
	database, err := connect(ctx, local)
	if err != nil {
		return nil, err
	}
	f := &Folder{dir: local.dir, settings: local.settings, replica: &replica{Database: database}}
	if err := f.catchUp(ctx); err != nil {
		return nil, errors.Join(err, database.Close())
	}
	database.db.Subscribe(state.PolicyTopic, f.catchUp)
	return f, nil
}

// load enforces tests only on an edit: what is committed has passed them, and all replicas must agree on it.
func (r *replica) load(overlay *policyedit.Edit, earlier reading) *loader {
	l := load(r.local.dir, nil, overlay, from(r.latest.Files, r.local), following(earlier))
	if overlay != nil {
		l.enforceTests()
	}
	return l
}

func (f *Folder) catchUp(ctx context.Context) error {
	f.loading.Lock()
	defer f.loading.Unlock()
	return f.loadLatest(ctx)
}

// loadLatest fails unless the latest version is then in force. The caller holds f.loading.
func (f *Folder) loadLatest(ctx context.Context) error {
	r := f.replica
	latest, err := r.db.LatestPolicy(ctx, r.latest)
	switch {
	case err != nil:
		return err
	case latest.Number == 0:
		return errNoPolicy
	case latest.ID != r.latest.ID: // one that has failed is tried again by Watch, once a secret's file changes
		r.latest, r.isServed = latest, false
		_ = f.reload() // Fault keeps the error
	case r.isServed:
		return nil
	}
	if err := f.Fault(); err != nil {
		return fmt.Errorf("version %d of the database's policy does not load here:\n%w", latest.Number, err)
	}
	r.isServed = true
	return nil
}

// commit saves an edit as the next version. The caller holds f.loading.
func (f *Folder) commit(trial *loader, after *version, author string) error {
	ctx, r := context.Background(), f.replica
	next, err := r.db.CommitPolicy(ctx, r.latest, trial.asVersion(state.ByAPI, author))
	if errors.Is(err, state.ErrNotLatest) {
		_ = f.loadLatest(ctx) // the next try meets its fault
		return policyedit.ErrStale
	} else if err != nil {
		return err
	}
	r.latest, r.isServed, f.seen = next, true, trial.reading
	f.inForce.Store(after)
	return nil
}

// Refresh has a replica fetch the latest policy now, for a caller who may just have changed it
// through another. It does not wait for a database that is known to be away.
// Concurrent calls share a fetch, but never one that began before them.
func (f *Folder) Refresh(ctx context.Context) {
	if f.replica == nil || f.replica.db.Unconfirmed() >= time.Second {
		return
	}
	f.replica.refreshes.do(ctx, &f.loading, func() {
		// Others rely on this fetch, so it outlasts a caller who hangs up.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = f.loadLatest(ctx) // Current tells when it has failed for too long
	})
}

// Current fails once a replica has been unable to confirm its policy for too long to serve it.
func (f *Folder) Current() error {
	if f.replica != nil && f.replica.db.Unconfirmed() > f.settings.StaleAfter {
		return errUnconfirmed
	}
	return nil
}

// SharedState returns a replica's database, which the Folder closes. It is nil for a single node.
func (f *Folder) SharedState() *state.DB {
	if f.replica == nil {
		return nil
	}
	return f.replica.db
}

// Close releases a replica's database. Whatever serves the Folder must be closed first.
func (f *Folder) Close() error {
	if f.replica == nil {
		return nil
	}
	return f.replica.Close()
}
