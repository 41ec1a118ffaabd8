package lake

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"lakegate/internal/lease"
	"lakegate/internal/secret"
	"lakegate/internal/state"
	"lakegate/test/servers"
)

func TestAReloadDoesNotHideAReplicasOwnLeaseChange(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	ctx, url := t.Context(), servers.StartPostgres(t).NewDatabase(t)
	db, err := state.Connect(ctx, secret.Text(url))
	check(err)
	defer db.Close()
	// With so many, a change fits between a reload's query and its end.
	connection, err := pgx.Connect(ctx, url)
	check(err)
	_, err = connection.Exec(ctx, `INSERT INTO leases SELECT n, 'id', 0, 0, false FROM generate_series(1, 30000) AS n`)
	check(errors.Join(err, connection.Close(ctx)))

	var table leaseTable
	check(table.start(ctx, db))
	for round := range 6 {
		next, loaded := lease.Lease{ID: fmt.Sprint(round)}, make(chan error)
		go func() { loaded <- table.load(ctx) }()
		time.Sleep(time.Duration(round) * 2 * time.Millisecond)
		check(errors.Join(table.set(ctx, "file", next), <-loaded))
		if shown := table.shown("file"); shown != next {
			t.Fatalf("%+v is shown after %+v was set", shown, next)
		}
	}
}
