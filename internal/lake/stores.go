package lake

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"sync"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/location"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/internal/store/azure"
	"lakegate/internal/store/disk"
	"lakegate/internal/store/s3"
)

// A storePool opens each store once, whichever versions of the policy name it.
type storePool struct {
	buckets    *s3.Clients
	containers *azure.Clients
	open       sync.Map // location.Store to store.Store
}

func newStorePool() *storePool {
	return &storePool{buckets: s3.NewClients(), containers: azure.NewClients()}
}

func (p *storePool) close() {
	p.buckets.Close()
	p.containers.Close()
}

func (p *storePool) get(ctx context.Context, spec *location.Store) (store.Store, error) {
	opened, ok := p.open.Load(*spec)
	if !ok {
		fresh, err := p.openStore(ctx, spec)
		if err != nil {
			return nil, err
		}
		opened, _ = p.open.LoadOrStore(*spec, fresh)
	}
	return opened.(store.Store), nil //nolint:errcheck // nothing else is stored
}

func (p *storePool) openStore(ctx context.Context, spec *location.Store) (store.Store, error) {
	if spec.Kind == location.S3 {
		return p.buckets.Open(ctx, spec)
	}
	if spec.Kind == location.Azure {
		return p.containers.Open(spec)
	}
	if spec.Connection == "" {
		// git keeps no empty folder, so a fresh clone of a lake has none for its data.
		if err := os.MkdirAll(spec.Dir, 0o750); err != nil {
			return nil, fault.Wrap(fault.StoreGone, err, "the store's folder cannot be made")
		}
	}
	return disk.New(spec.Dir), nil
}

// A place is where an allowing decision leads, with its store open.
type place struct {
	location.Location
	store store.Store
	log   *slog.Logger
}

// placeOf gives NotFound for a path that can hold no object.
func (s *Session) placeOf(ctx context.Context, d *access.Decision) (place, error) {
	where, ok := d.Location()
	if !ok {
		return place{}, object.ErrNotFound
	}
	opened, err := s.lake.stores.get(ctx, where.Store)
	p := place{where, opened, s.lake.log}
	return p, p.explain(err)
}

func (p place) target(condition object.Condition) store.Target {
	return store.Target{Key: p.Key, Base: p.Base, If: condition}
}

// explain rewords the errors that mean something else at an external shortcut
// than in the gateway's own store.
func (p place) explain(err error) error {
	switch connection := p.Store.Connection; {
	case connection == "":
	case errors.Is(err, fault.StoreRefused):
		return fault.Wrap(fault.Denied, err, "the remote store refused the credential of connection %q", connection)
	case errors.Is(err, fault.StoreGone):
		p.log.Warn("a shortcut shows as an empty folder, since its target is gone", "connection", connection, "error", err)
		return fault.Wrap(fault.NotFound, err, "the shortcut's target at connection %q is gone", connection)
	}
	return err
}
