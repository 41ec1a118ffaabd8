package state

import (
	"context"
	"time"

	"lakegate/internal/lease"
)

// Leases returns every lease, by the address of what it is on.
func (db *DB) Leases(ctx context.Context) (map[string]lease.Lease, error) {
	rows, err := db.sql.QueryContext(ctx, `SELECT address, id, duration_ms, ends_ms, breaking FROM leases`)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	leases := map[string]lease.Lease{}
	for rows.Next() {
		var address string
		var l lease.Lease
		var duration, ends int64
		if err := rows.Scan(&address, &l.ID, &duration, &ends, &l.Breaking); err != nil {
			return nil, err
		}
		if l.Duration = time.Duration(duration) * time.Millisecond; ends != 0 {
			l.Ends = time.UnixMilli(ends)
		}
		leases[address] = l
	}
	return leases, rows.Err()
}

// SetLease records a lease. The zero Lease removes it.
func (db *DB) SetLease(ctx context.Context, address string, l lease.Lease) error {
	if l.ID == "" {
		_, err := db.sql.ExecContext(ctx, `DELETE FROM leases WHERE address = $1`, address)
		return err
	}
	var ends int64
	if !l.Ends.IsZero() {
		ends = l.Ends.UnixMilli()
	}
	_, err := db.sql.ExecContext(ctx, `
		INSERT INTO leases VALUES ($1, $2, $3, $4, $5) ON CONFLICT (address) DO UPDATE
		SET id = excluded.id, duration_ms = excluded.duration_ms, ends_ms = excluded.ends_ms, breaking = excluded.breaking`,
		address, l.ID, l.Duration.Milliseconds(), ends, l.Breaking)
	return err
}
