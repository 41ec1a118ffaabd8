package state

import (
	"context"
	"time"

	"lakegate/internal/lease"
)

type placedLease struct {
	address string
	lease.Lease
}

const selectLeases = `SELECT address, id, duration_ms, ends_ms, breaking FROM leases `

var scanLease scanner[placedLease] = func(scan func(...any) error) (l placedLease, err error) {
	var duration, ends int64
	err = scan(&l.address, &l.ID, &duration, &ends, &l.Breaking)
	l.Duration, l.Ends = time.Duration(duration)*time.Millisecond, timeOrNever(ends)
	return l, err
}

func byAddress(found []placedLease, err error) (map[string]lease.Lease, error) {
	leases := map[string]lease.Lease{}
	for _, l := range found {
		leases[l.address] = l.Lease
	}
	return leases, err
}

// Leases returns every lease, by the address of what it is on.
func (db *DB) Leases(ctx context.Context) (map[string]lease.Lease, error) {
	return byAddress(scanLease.query(ctx, db, selectLeases))
}

// Lease returns the lease on an address, or the zero one.
func (db *DB) Lease(ctx context.Context, address string) (lease.Lease, error) {
	found, err := byAddress(scanLease.query(ctx, db, selectLeases+`WHERE address = $1`, address))
	return found[address], err
}

// LeasesInTree is Leases for an address and all beneath it.
func (db *DB) LeasesInTree(ctx context.Context, address string) (map[string]lease.Lease, error) {
	return byAddress(scanLease.query(ctx, db, selectLeases+`WHERE `+inTree("address"), address))
}

// SetLease records a lease. The zero Lease removes it.
func (db *DB) SetLease(ctx context.Context, address string, l lease.Lease) error {
	if l.ID == "" {
		return db.run(ctx, `DELETE FROM leases WHERE address = $1`, address)
	}
	return db.run(ctx, `
		INSERT INTO leases VALUES ($1, $2, $3, $4, $5) ON CONFLICT (address) DO UPDATE
		SET id = excluded.id, duration_ms = excluded.duration_ms, ends_ms = excluded.ends_ms, breaking = excluded.breaking`,
		address, l.ID, l.Duration.Milliseconds(), millisecondsOrNever(l.Ends), l.Breaking)
}
