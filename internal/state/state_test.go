package state

import (
	"errors"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"lakegate/internal/fault"
	"lakegate/internal/secret"
	"lakegate/test/servers"
)

func TestMain(m *testing.M) { servers.Main(m) }

// An opener opens one database, as often as it is called.
type opener func() (*DB, error)

func sqliteIn(t *testing.T, dir string) opener {
	return func() (*DB, error) { return Open(t.Context(), dir) }
}

func postgresAt(t *testing.T, url string) opener {
	return func() (*DB, error) { return Connect(t.Context(), secret.Text(url)) }
}

func newPostgres(t *testing.T) opener { return postgresAt(t, servers.Postgres.NewDatabase(t)) }

func (open opener) must(t *testing.T) *DB {
	t.Helper()
	db, err := open()
	check(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func onBoth(t *testing.T, test func(t *testing.T, open opener)) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) { test(t, sqliteIn(t, t.TempDir()+"/with ?#% in its name")) })
	t.Run("postgres", func(t *testing.T) { test(t, newPostgres(t)) })
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// An answer is what a call returned.
type answer[T any] struct {
	value T
	err   error
}

func got[T any](value T, err error) answer[T] { return answer[T]{value, err} }

func (a answer[T]) ok(t *testing.T) T {
	t.Helper()
	check(t, a.err)
	return a.value
}

func (a answer[T]) want(t *testing.T, want T) {
	t.Helper()
	if !reflect.DeepEqual(a.ok(t), want) {
		t.Fatalf("\n got %+v\nwant %+v", a.value, want)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got %v, want %q", err, text)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting until %s", what)
		}
	}
}

// together makes calls at once.
func together(count int, call func(i int) error) error {
	var calls sync.WaitGroup
	errs := make([]error, count)
	for i := range count {
		calls.Go(func() { errs[i] = call(i) })
	}
	calls.Wait()
	return errors.Join(errs...)
}

// inAnHour is as exact as a time in the database.
func inAnHour() time.Time { return time.Now().Add(time.Hour).Truncate(time.Millisecond).UTC() }

func TestANewerSchemaIsRefused(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		check(t, open.must(t).run(t.Context(), `INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, true)`))
		wantError(t, got(open()).err, "its schema is version 9999")
		wantError(t, got(open()).err, "run a newer release")
	})
}

func TestProcessesThatStartTogetherMigrateOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		check(t, together(8, func(int) error {
			db, err := open()
			if err != nil {
				return err
			}
			return errors.Join(got(db.Leases(t.Context())).err, db.Close())
		}))
		got(scanText.query(t.Context(), open.must(t), `SELECT version_id FROM goose_db_version GROUP BY version_id HAVING count(*) > 1`)).want(t, nil)
	})
}

func TestAnIDThatIsNotTextFindsNothing(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		ctx, db := t.Context(), open.must(t)
		for _, id := range []string{"a\x00b", "\xff", "\xc3"} {
			got(db.AccessKey(ctx, id)).want(t, nil)
			got(db.RevokeAccessKey(ctx, id)).want(t, false)
			got(db.SigningKey(ctx, id)).want(t, nil)
			got(db.DelegationKey(ctx, id)).want(t, nil)
			got(db.Upload(ctx, id)).want(t, nil)
			got(db.Completed(ctx, id, "request")).want(t, "")
		}
	})
}

func TestWhatPostgresCannotHoldIsNotWorthARetry(t *testing.T) {
	t.Parallel()
	db := newPostgres(t).must(t)
	long := got(scanText.one(t.Context(), db, `SELECT string_agg(md5(n::text), '') FROM generate_series(1, 100) AS n`)).ok(t)
	for name, want := range map[string]error{*long: fault.NameTooLong, "a\x00": fault.InvalidName, "\xff": fault.InvalidName} {
		if _, err := db.Stage(t.Context(), name, Piece{Blob: "blob"}); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func TestAFailureToConnectHidesThePassword(t *testing.T) {
	t.Parallel()
	address := servers.Postgres.Address(t)
	for url, want := range map[string]string{
		"postgres://nobody:hunter2@" + address + "/lake?sslmode=disable": "the database lake at " + address,
		"postgres://nobody:hunter2@" + address + "/lake?sslmode=maybe":   "the database is a URL such as",
		"postgres://nobody:hunter2%@" + address:                          "the database is a URL such as",
	} {
		_, err := postgresAt(t, url)()
		if wantError(t, err, want); strings.Contains(err.Error(), "hunter2") {
			t.Error(err)
		}
	}
}

func TestAnOutageIsAPromptErrorAndPasses(t *testing.T) {
	t.Parallel()
	ctx, server := t.Context(), servers.StartPostgres(t)
	db := postgresAt(t, server.NewDatabase(t)).must(t)
	calls := []func() error{
		func() error { return got(db.Leases(ctx)).err },
		func() error { return got(db.Nodes(ctx, "item", []string{""})).err },
		func() error { return db.RemoveUpload(ctx, "id") },
		func() error { return db.EditNodes(ctx, NodeEdit{Save: []Node{{Item: "item"}}}) },
	}
	for _, outage := range []struct{ begin, end func() }{{server.Stop, func() { server.Start(t) }}, {func() { server.Freeze(t) }, server.Thaw}} {
		outage.begin()
		began := time.Now()
		_ = together(3*maxConnections, func(i int) error {
			if err := calls[i%len(calls)](); !errors.Is(err, fault.Unavailable) {
				t.Errorf("call %d gave %v", i%len(calls), err)
			}
			return nil
		})
		if took := time.Since(began); took > 3*patience {
			t.Errorf("the calls took %v", took)
		}
		outage.end()
		eventually(t, "the calls work again", func() bool {
			return together(3*maxConnections, func(i int) error { return calls[i%len(calls)]() }) == nil
		})
	}
}
