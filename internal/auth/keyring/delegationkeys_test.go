package keyring

import (
	"database/sql"
	"errors"
	"path/filepath"
	"reflect"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"lakegate/internal/fault"
	"lakegate/internal/state"
)

// A bench is a ring, and a way to its tables that goes round it.
type bench struct {
	*testing.T
	ring   *Ring
	tables *sql.DB
}

func newBench(t *testing.T) bench {
	dir := t.TempDir()
	b := bench{T: t}
	db, err := state.Open(t.Context(), dir)
	b.must(err)
	t.Cleanup(func() { b.must(db.Close()) })
	b.ring, err = Open(t.Context(), db, dir, "")
	b.must(err)
	b.tables, err = sql.Open("sqlite", filepath.Join(dir, "state.db"))
	b.must(err)
	t.Cleanup(func() { b.must(b.tables.Close()) })
	return b
}

func (b bench) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b bench) exec(statement string, args ...any) {
	b.Helper()
	_, err := b.tables.ExecContext(b.Context(), statement, args...)
	b.must(err)
}

func (b bench) try(account string, left time.Duration) (DelegationKey, error) {
	return b.ring.IssueDelegationKey(b.Context(), Claims{AccountID: account}, time.Now().Add(-time.Hour), time.Now().Add(left))
}

func (b bench) issue(account string, left time.Duration) string {
	b.Helper()
	key, err := b.try(account, left)
	b.must(err)
	return key.ID
}

func (b bench) wantLive(id string, want bool) {
	b.Helper()
	if key, err := b.ring.DelegationKey(b.Context(), id); err != nil || (key != nil) != want {
		b.Errorf("got %v, %v; want live = %v", key, err, want)
	}
}

func (b bench) wantRows(want int) {
	b.Helper()
	var got int
	b.must(b.tables.QueryRowContext(b.Context(), `SELECT COUNT(*) FROM delegation_keys`).Scan(&got))
	if got != want {
		b.Errorf("got %d rows, want %d", got, want)
	}
}

func TestADelegationKeyComesBackAsIssued(t *testing.T) {
	b := newBench(t)
	claims := Claims{
		AccountID: "engine", Expires: time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC), KeyID: "k", KeyDigest: []byte{0, 255},
		Groups: []string{"analysts"}, Delegation: &Delegation{UserID: "ann"},
	}
	issued, err := b.ring.IssueDelegationKey(t.Context(), claims, time.Now(), time.Now().Add(time.Hour))
	b.must(err)
	found, err := b.ring.DelegationKey(t.Context(), issued.ID)
	b.must(err)
	if !reflect.DeepEqual(found, &issued) || !reflect.DeepEqual(found.Claims, claims) || len(issued.Value) != 32 {
		t.Errorf("issued %+v, found %+v", issued, found)
	}
	for _, unknown := range []string{"", "\x00\xff", "00000000-0000-4000-8000-000000000000"} {
		b.wantLive(unknown, false)
	}
	if _, err := b.try("ann", -2*time.Hour); !errors.Is(err, fault.Invalid) {
		t.Errorf("an expiry before the start: %v", err)
	}
}

func TestAnExpiredDelegationKeyIsUnknownAndPurged(t *testing.T) {
	b := newBench(t)
	b.wantLive(b.issue("ann", -time.Second), false)
	b.wantLive(b.issue("bob", time.Hour), true)
	b.wantRows(1)
}

func TestDelegationKeysEndAsTokensDo(t *testing.T) {
	rotate := func(b bench, grace time.Duration) {
		_, err := b.ring.Rotate(b.Context(), grace)
		b.must(err)
	}
	for name, c := range map[string]struct {
		change func(bench)
		rows   int
	}{
		"in the grace": {func(b bench) { rotate(b, time.Hour) }, 2},
		"after the grace": {func(b bench) {
			rotate(b, time.Hour)
			b.exec(`UPDATE signing_keys SET expires_ms = 1 WHERE expires_ms > 0`)
		}, 1},
		"revoked": {func(b bench) { rotate(b, 0) }, 1},
		"reset":   {func(b bench) { b.must(b.ring.db.ForgetKeys(b.Context())) }, 1},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			id := b.issue("ann", time.Hour)
			token, err := b.ring.IssueBearer(t.Context(), Claims{AccountID: "ann"})
			b.must(err)
			c.change(b)
			_, err = b.ring.OpenBearer(t.Context(), token.Reveal())
			b.wantLive(id, err == nil)
			b.wantLive(b.issue("ann", time.Hour), true)
			b.wantRows(c.rows)
		})
	}
}

func TestAnEditedDelegationKeyIsOfNoUse(t *testing.T) {
	b := newBench(t)
	for _, edit := range []string{
		`secret = (SELECT secret FROM delegation_keys WHERE account_id = 'bob')`,
		`account_id = 'eve'`, `starts_ms = 0`, `expires_ms = expires_ms + 1000`,
	} {
		b.issue("bob", time.Hour)
		id := b.issue("ann", time.Hour)
		b.exec(`UPDATE delegation_keys SET `+edit+` WHERE id = $1`, id)
		if key, err := b.ring.DelegationKey(t.Context(), id); key != nil || err == nil {
			t.Errorf("%s: got %v, %v", edit, key, err)
		}
	}
}

func TestAnAccountsDelegationKeysAreBounded(t *testing.T) {
	b := newBench(t)
	first := b.issue("ann", time.Hour)
	b.exec(`WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < $1)
		INSERT INTO delegation_keys SELECT i, account_id, signing_key_id, secret, starts_ms, expires_ms FROM n, delegation_keys`, maxDelegationKeys-4)
	var throttled atomic.Int32
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			if _, err := b.try("ann", time.Hour); errors.Is(err, fault.Throttled) {
				throttled.Add(1)
			}
		})
	}
	group.Wait()
	b.wantRows(maxDelegationKeys)
	if got := throttled.Load(); got != 5 {
		t.Errorf("%d of 8 were throttled, with room for 3", got)
	}
	b.issue("bob", time.Hour)
	b.exec(`UPDATE delegation_keys SET expires_ms = 1 WHERE id = $1`, first)
	b.issue("ann", time.Hour)
}
