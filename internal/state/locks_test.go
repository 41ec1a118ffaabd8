package state

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"lakegate/internal/fault"
	"lakegate/test/servers"
)

// A replica ends with its test, or at end.
type replica struct {
	*Locks
	t   *testing.T
	end func()
}

func newReplica(t *testing.T, db *DB) replica {
	ctx, cancel := context.WithCancel(t.Context())
	locks := db.Locks(ctx)
	var keeping sync.WaitGroup
	keeping.Go(locks.Keep)
	t.Cleanup(keeping.Wait)
	return replica{locks, t, func() {
		cancel()
		keeping.Wait()
	}}
}

func (r replica) hold(alone bool, names ...string) (release func()) {
	r.t.Helper()
	if release = got(r.Try(r.t.Context(), alone, false, names)).ok(r.t); release == nil {
		r.t.Fatalf("%q are not free", names)
	}
	return release
}

func (r replica) could(alone, resuming bool, names ...string) bool {
	r.t.Helper()
	release := got(r.Try(r.t.Context(), alone, resuming, names)).ok(r.t)
	if release != nil {
		release()
	}
	return release != nil
}

func TestClaimsMeetAsInOneProcess(t *testing.T) {
	t.Parallel()
	db, random := newPostgres(t).must(t), rand.New(rand.NewPCG(3, 4))
	a, b := newReplica(t, db), newReplica(t, db)
	draw := func() (alone bool, names []string) {
		for range 1 + random.IntN(2) {
			names = append(names, []string{"s", "s/a", "s/a/b", "s/a/c", "s/ab", "s/a//", "t/a"}[random.IntN(7)])
		}
		return random.IntN(2) == 0, names
	}
	covers := func(outer, inner string) bool { return strings.HasPrefix(inner+"/", outer+"/") }
	for range 300 {
		heldAlone, held := draw()
		alone, names := draw()
		free := true
		for _, theirs := range held {
			for _, ours := range names {
				free = free && (!heldAlone || !covers(theirs, ours)) && (!alone || !covers(ours, theirs))
			}
		}
		release := a.hold(heldAlone, held...)
		if b.could(alone, false, names...) != free {
			t.Fatalf("with %q held (alone: %v), %q (alone: %v) should be free: %v", held, heldAlone, names, alone, free)
		}
		release()
	}
	got(scanText.query(t.Context(), db, `SELECT mode FROM pg_locks JOIN pg_database ON oid = database WHERE locktype = 'advisory' AND datname = current_database()`)).want(t, nil)
}

func TestAFolderIsHeldUntilItsLastClaimEnds(t *testing.T) {
	t.Parallel()
	db := newPostgres(t).must(t)
	a, b := newReplica(t, db), newReplica(t, db)
	for _, release := range []func(){a.hold(false, "s/a/x"), a.hold(false, "s/a/x"), a.hold(true, "s/a/y")} {
		got(b.could(true, false, "s/a"), nil).want(t, false)
		release()
	}
	got(b.could(true, false, "s/a"), nil).want(t, true)
}

func TestLocksEndWithTheirReplicaButARenameKeepsItsNames(t *testing.T) {
	t.Parallel()
	db := newPostgres(t).must(t)
	a, b := newReplica(t, db), newReplica(t, db)
	a.hold(true, "s/from", "s/to")
	check(t, db.SaveRename(t.Context(), Rename{"r", RenameEnd{Store: "s/", Key: "from/"}, RenameEnd{Store: "s/", Key: "to/"}, Copying}))
	got(b.could(true, true, "s/from", "s/to"), nil).want(t, false)
	a.end()
	eventually(t, "the rename can be resumed", func() bool { return b.could(true, true, "s/from", "s/to") })
	for name, free := range map[string][2]bool{"s/from": {}, "s/to/x": {}, "s": {true, false}, "s/top": {true, true}} {
		if found := [2]bool{b.could(false, false, name), b.could(true, false, name)}; found != free {
			t.Errorf("%s is free for a shared and a lone claim: %v", name, found)
		}
	}
	check(t, db.RemoveRename(t.Context(), "r"))
	b.hold(true, "s")
}

func TestALostConnectionEndsTheTenure(t *testing.T) {
	t.Parallel()
	server := servers.StartPostgres(t)
	db := postgresAt(t, server.NewDatabase(t)).must(t)
	a, b := newReplica(t, db), newReplica(t, db)
	for _, outage := range []struct{ begin, end func() }{{server.Stop, func() { server.Start(t) }}, {func() { server.Freeze(t) }, server.Thaw}} {
		tenure, stale := a.Tenure(), a.hold(true, "s/a")
		outage.begin()
		eventually(t, "the tenure ends", func() bool { return tenure.Err() != nil })
		if _, err := a.Try(t.Context(), false, false, []string{"s/b"}); !errors.Is(err, fault.Unavailable) {
			t.Errorf("got %v", err)
		}
		outage.end()

		var again func()
		eventually(t, "the name is claimed anew", func() bool {
			again, _ = a.Try(t.Context(), true, false, []string{"s/a"})
			return again != nil
		})
		stale() // it must not take the new claim with it
		eventually(t, "the other replica is kept out", func() bool {
			release, err := b.Try(t.Context(), false, false, []string{"s/a"})
			return release == nil && err == nil
		})
		again()
		check(t, a.Tenure().Err())
	}
}

func TestAClaimThatFailsLeavesTheOthersStanding(t *testing.T) {
	t.Parallel()
	db := postgresAt(t, servers.StartPostgres(t).NewDatabase(t)).must(t) // all of a server's databases share the room for locks
	a, b := newReplica(t, db), newReplica(t, db)
	tenure := a.Tenure()
	a.hold(true, "s/held")
	var tooMany []string
	for i := range 100_000 {
		tooMany = append(tooMany, fmt.Sprint("s/", i))
	}
	for _, names := range [][]string{{"s/\xff"}, {"s/\x00"}, tooMany} {
		if release, _ := a.Try(t.Context(), true, false, names); release != nil {
			t.Errorf("%q was granted", names[0])
		}
		check(t, tenure.Err())
		got(b.could(true, false, "s/held"), nil).want(t, false)
		got(b.could(true, false, "s/0"), nil).want(t, true)
	}
}
