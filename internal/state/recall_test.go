package state_test

import (
	"testing"
	"time"

	"lakegate/internal/state"
	"lakegate/test/harness"
)

func TestACommandsChangeToKeysBitesAsItReturns(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	open := func() *state.DB {
		db, err := state.Open(ctx, dir)
		harness.Check(t, err)
		t.Cleanup(func() { harness.Check(t, db.Close()) })
		return db
	}
	gateway, command := open(), open()
	harness.Check(t, command.AddAccessKey(ctx, state.AccessKey{ID: "access", Sealed: "secret", Created: time.Now()}))
	harness.Check(t, command.AddFirstSigningKey(ctx, state.SigningKey{ID: "signing", Sealed: "secret"}))
	want := func(accessWorks, signingWorks bool) {
		t.Helper()
		access, err := gateway.AccessKey(ctx, "access")
		harness.Check(t, err)
		signing, err := gateway.SigningKey(ctx, "signing")
		if err != nil || (access.Sealed != "") != accessWorks || (signing != nil) != signingWorks {
			t.Errorf("got %+v and %+v, %v", access, signing, err)
		}
	}
	want(true, true)
	_, err := command.RevokeAccessKey(ctx, "access")
	harness.Check(t, err)
	want(false, true)
	harness.Check(t, command.RotateSigningKey(ctx, state.SigningKey{ID: "next"}, 0))
	want(false, false)
}
