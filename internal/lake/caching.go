package lake

import (
	"context"
	"errors"
	"time"

	"lakegate/internal/fault"
	"lakegate/internal/object"
)

// StartCaches opens the caches that the policy asks for, and keeps them in step with it. It follows Start.
func (l *Lake) StartCaches(dir string) {
	follow := func(context.Context) error {
		l.stores.caches.Configure(dir, l.policy.Snapshot().Policy().Caches)
		return nil
	}
	_ = follow(l.background)
	l.stores.caches.Tidy(dir)
	l.every(250*time.Millisecond, "resizing the caches", follow)
}

// serve is fetchIf, with no more staleness than is safe.
func (s *Session) serve(ctx context.Context, d *decision, read object.Read, condition object.Condition) (*object.Content, error) {
	if read.Cache != object.MayBeStale {
		return s.fetchIf(ctx, d, read, condition)
	}
	// POSIX ACLs are tied to versions, so a Filesystem must know the current one.
	_, inFilesystem := d.Site()
	if where, stored := d.Location(); stored && where.Store.Cache.Staleness > 0 && !inFilesystem {
		content, err := s.fetchIf(ctx, d, read, condition)
		if !errors.Is(err, fault.ConditionFailed) && !errors.Is(err, fault.InvalidRange) {
			return content, err
		}
		// The client may know of a newer version, from a listing.
	}
	read.Cache = object.Revalidated
	return s.fetchIf(ctx, d, read, condition)
}
