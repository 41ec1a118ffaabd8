package state

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"lakegate/internal/lease"
	"lakegate/test/servers"
)

func follow(t *testing.T, db *DB) {
	var following sync.WaitGroup
	following.Go(func() { db.Follow(t.Context(), slog.New(slog.DiscardHandler)) })
	t.Cleanup(following.Wait)
}

// watchPolicy returns a call that commits a version through another process, and waits until db has it.
func watchPolicy(t *testing.T, db, other *DB) (commit func()) {
	var seen atomic.Int64
	db.Subscribe(PolicyTopic, func(ctx context.Context) error {
		policy, err := db.LatestPolicy(ctx, Policy{})
		seen.Store(policy.Number)
		return err
	})
	follow(t, db)
	var latest Policy
	return func() {
		latest = got(other.CommitPolicy(t.Context(), latest, policyOf(Applied))).ok(t)
		eventually(t, "the version is seen", func() bool { return seen.Load() == latest.Number })
	}
}

func TestAChangeArrivesByNotificationAlone(t *testing.T) {
	t.Parallel()
	open := newPostgres(t)
	db := open.must(t)
	db.shared.poll = time.Hour
	commit := watchPolicy(t, db, open.must(t))
	for range 5 {
		commit()
	}
}

func TestAChangeArrivesByPollingAlone(t *testing.T) {
	t.Parallel()
	open := newPostgres(t)
	db := open.must(t)
	check(t, db.run(t.Context(), `DO $$ BEGIN EXECUTE replace(pg_get_functiondef('announce'::regproc), 'NOTIFY lakegate', 'NOTIFY nobody'); END $$`))
	commit := watchPolicy(t, db, open.must(t))
	for range 3 {
		commit()
	}
}

func TestARefreshIsRepeatedUntilItWorksAndOnlyForItsTopic(t *testing.T) {
	t.Parallel()
	db := newPostgres(t).must(t)
	db.shared.poll = 10 * time.Millisecond
	var policyCalls, leaseCalls atomic.Int32
	var mended atomic.Bool
	db.Subscribe(PolicyTopic, func(context.Context) error {
		policyCalls.Add(1)
		return map[bool]error{false: errors.New("broken")}[mended.Load()]
	})
	db.Subscribe(LeasesTopic, func(context.Context) error {
		leaseCalls.Add(1)
		return nil
	})
	began := time.Now()
	follow(t, db)
	eventually(t, "it is repeated", func() bool { return policyCalls.Load() > 3 })
	if failing := time.Since(began); db.Unconfirmed() < failing {
		t.Error("a policy that failed to load was confirmed")
	}
	mendedAt := time.Now()
	mended.Store(true)
	eventually(t, "it is confirmed", func() bool { return time.Since(mendedAt) > db.Unconfirmed() })

	before := policyCalls.Load()
	check(t, db.SetLease(t.Context(), "s/a", lease.Lease{ID: "id"}))
	eventually(t, "the lease is seen", func() bool { return leaseCalls.Load() == 2 })
	got(policyCalls.Load(), nil).want(t, before)
}

func TestAReplicaOutlastsAnOutage(t *testing.T) {
	t.Parallel()
	ctx, server := t.Context(), servers.StartPostgres(t)
	open := postgresAt(t, server.NewDatabase(t))
	db, other := open.must(t), open.must(t)
	key, signing := AccessKey{ID: "key", Sealed: "s", Created: inAnHour()}, SigningKey{ID: "signing"}
	delegation := DelegationKey{ID: "delegation", SigningKeyID: signing.ID, Start: inAnHour(), Expiry: inAnHour()}
	check(t, errors.Join(other.AddAccessKey(ctx, key), other.AddFirstSigningKey(ctx, signing), got(other.AddDelegationKey(ctx, delegation, 1)).err))
	check(t, db.MirrorCredentials(ctx))
	got(db.DelegationKey(ctx, delegation.ID)).want(t, &delegation)
	commit := watchPolicy(t, db, other)
	commit()

	server.Stop()
	eventually(t, "nothing is confirmed", func() bool { return db.Unconfirmed() > 3*pollInterval })
	got(db.AccessKey(ctx, key.ID)).want(t, &key)
	got(db.CurrentSigningKey(ctx)).want(t, &signing)
	got(db.DelegationKey(ctx, delegation.ID)).want(t, &delegation)

	back := time.Now()
	server.Start(t)
	commit()
	eventually(t, "all is confirmed", func() bool { return time.Since(back) > db.Unconfirmed() })
	got(other.RevokeAccessKey(ctx, key.ID)).want(t, true)
	check(t, other.RotateSigningKey(ctx, SigningKey{ID: "next"}, 0))
	eventually(t, "the keys have ended", func() bool {
		return got(db.AccessKey(ctx, key.ID)).ok(t).Sealed == "" && got(db.DelegationKey(ctx, delegation.ID)).ok(t) == nil
	})
}

func TestAMirrorNeedsNoNewsOfANewKeyNorOfItsOwnChanges(t *testing.T) {
	t.Parallel()
	ctx, open := t.Context(), newPostgres(t)
	db, other := open.must(t), open.must(t)
	check(t, db.MirrorCredentials(ctx))
	for _, id := range []string{"revoked", "forgotten"} {
		key := AccessKey{ID: id, Sealed: "s", Created: inAnHour()}
		check(t, other.AddAccessKey(ctx, key))
		got(db.AccessKey(ctx, id)).want(t, &key)
	}
	check(t, db.RotateSigningKey(ctx, SigningKey{ID: "old"}, 0))
	check(t, db.RotateSigningKey(ctx, SigningKey{ID: "new"}, 0))
	got(db.SigningKey(ctx, "old")).want(t, nil)
	got(db.RevokeAccessKey(ctx, "revoked")).want(t, true)
	got(got(db.AccessKey(ctx, "revoked")).ok(t).Sealed, nil).want(t, "")
	check(t, db.ForgetKeys(ctx))
	got(db.AccessKey(ctx, "forgotten")).want(t, nil)
	got(db.CurrentSigningKey(ctx)).want(t, nil)
}
