package state

import (
	"fmt"
	"sync/atomic"
	"testing"
	"time"
)

func TestAccessKeys(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		ctx, db, at := t.Context(), open.must(t), inAnHour()
		keys := []AccessKey{{ID: "Z", OwnerID: "ann", Sealed: "s", Created: at, Expires: at}, {ID: "a", OwnerID: "bob", Sealed: "s", Created: at}}
		check(t, db.AddAccessKey(ctx, keys[1]))
		check(t, db.AddAccessKey(ctx, keys[0]))
		got(db.AccessKeys(ctx)).want(t, keys)
		got(db.AccessKeysOf(ctx, "bob")).want(t, keys[1:])
		got(db.AccessKey(ctx, "Z")).want(t, &keys[0])

		got(db.RevokeAccessKey(ctx, "none")).want(t, false)
		got(db.RevokeAccessKey(ctx, "Z")).want(t, true)
		revoked := got(db.AccessKey(ctx, "Z")).ok(t)
		if revoked.Sealed != "" || time.Since(revoked.Revoked).Abs() > time.Minute {
			t.Fatalf("%+v", revoked)
		}
		got(db.RevokeAccessKey(ctx, "Z")).want(t, true)
		got(db.AccessKey(ctx, "Z")).want(t, revoked)

		check(t, db.ForgetKeys(ctx))
		got(db.AccessKeys(ctx)).want(t, nil)
	})
}

func TestADelegationKeyEndsWithItsSigningKey(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		ctx, db := t.Context(), open.must(t)
		first, second := SigningKey{ID: "first", Sealed: "1"}, SigningKey{ID: "second", Sealed: "2"}
		got(db.CurrentSigningKey(ctx)).want(t, nil)
		check(t, db.AddFirstSigningKey(ctx, first))
		check(t, db.AddFirstSigningKey(ctx, second))
		got(db.CurrentSigningKey(ctx)).want(t, &first)
		key := DelegationKey{ID: "d", AccountID: "ann", SigningKeyID: "first", Sealed: "s", Start: inAnHour(), Expiry: inAnHour()}
		got(db.AddDelegationKey(ctx, key, 1)).want(t, true)

		check(t, db.RotateSigningKey(ctx, second, time.Hour))
		got(db.CurrentSigningKey(ctx)).want(t, &second)
		got(db.DelegationKey(ctx, "d")).want(t, &key)

		check(t, db.RotateSigningKey(ctx, SigningKey{ID: "third"}, 0))
		got(db.SigningKey(ctx, "first")).want(t, nil)
		got(db.DelegationKey(ctx, "d")).want(t, nil)
	})
}

func TestKeysAreIssuedAndRotatedOneAtATime(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		ctx, db := t.Context(), open.must(t)
		check(t, together(20, func(i int) error { return db.RotateSigningKey(ctx, SigningKey{ID: fmt.Sprint(i)}, time.Hour) }))
		signing := got(db.CurrentSigningKey(ctx)).ok(t)
		for round := range 10 {
			var count atomic.Int32
			check(t, together(20, func(i int) error {
				added, err := db.AddDelegationKey(ctx, DelegationKey{ID: fmt.Sprint(round, i), AccountID: fmt.Sprint(round), SigningKeyID: signing.ID, Expiry: inAnHour()}, 3)
				if added {
					count.Add(1)
				}
				return err
			}))
			got(count.Load(), nil).want(t, 3)
		}
	})
}
