package lake

import (
	"context"
	"log/slog"
	"os"
	"sync"

	"lakegate/internal/fault"
	"lakegate/internal/location"
	"lakegate/internal/store"
	"lakegate/internal/store/azure"
	"lakegate/internal/store/cached"
	"lakegate/internal/store/disk"
	"lakegate/internal/store/measured"
	"lakegate/internal/store/remote"
	"lakegate/internal/store/s3"
	"lakegate/internal/telemetry"
)

// A storePool opens each store once, whichever versions of the policy name it.
type storePool struct {
	buckets    *s3.Clients
	containers *azure.Clients
	// meter and caches are nil for a command that only looks.
	meter  *telemetry.Telemetry
	caches *cached.Caches
	open   sync.Map // location.Store to store.Store
}

func newStorePool(meter *telemetry.Telemetry, patience remote.Patience, log *slog.Logger) *storePool {
	p := &storePool{buckets: s3.NewClients(patience), containers: azure.NewClients(patience), meter: meter}
	if meter != nil {
		p.caches = cached.New(meter.Cache(), log)
	}
	return p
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
		if p.meter != nil {
			fresh = p.caches.Wrap(measured.Wrap(fresh, p.meter.Store(spec)), spec)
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
