package state

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"lakegate/internal/checksum"
	"lakegate/internal/lease"
	"lakegate/internal/object"
)

// fill puts something in every table but staged.
func fill(t *testing.T, db *DB) {
	ctx, nodes := t.Context(), []Node{{Item: "item", Path: "é", ETag: "e", Size: 1 << 40, Next: "next", Unsettled: true}}
	for i := range 2000 {
		nodes = append(nodes, nodesAt(fmt.Sprint(i))...)
	}
	check(t, errors.Join(
		db.AddUpload(ctx, Upload{ID: "u", Path: "p", Started: time.Now(), WholeObject: true}),
		db.AddPartChecksum(ctx, "u", object.Part{Number: 1, ETag: "e", Checksum: checksum.Sum{Algorithm: checksum.CRC32, Value: "v"}}),
		db.CompleteUpload(ctx, "done", "request", "etag"),
		db.AddAccessKey(ctx, AccessKey{ID: "key", Sealed: "s", Created: time.Now()}),
		db.AddFirstSigningKey(ctx, SigningKey{ID: "signing", Sealed: "s"}),
		got(db.AddDelegationKey(ctx, DelegationKey{ID: "d", SigningKeyID: "signing", Start: time.Now(), Expiry: inAnHour()}, 1)).err,
		db.SetLease(ctx, "s/a", lease.Lease{ID: "id", Breaking: true}),
		db.SaveRename(ctx, Rename{ID: "r", Phase: Copying}),
		db.SetBlocks(ctx, "s/a", "e", []Block{{"YQ==", 1}}),
		db.EditNodes(ctx, NodeEdit{Save: nodes}),
	))
}

func contentOf(t *testing.T, db *DB) []any {
	ctx, parts := t.Context(), []object.Part{{Number: 1, ETag: "e"}}
	return []any{
		got(db.Upload(ctx, "u")), got(parts, db.FillPartChecksums(ctx, "u", parts)), got(db.Completed(ctx, "done", "request")),
		got(db.AccessKeys(ctx)), got(db.CurrentSigningKey(ctx)), got(db.DelegationKey(ctx, "d")), got(db.Leases(ctx)),
		got(db.Renames(ctx)), got(db.Blocks(ctx, "s/a", "e")), got(db.NodesBeneath(ctx, Node{Item: "item"}, "", 5000)),
	}
}

func TestAdoptTakesEverything(t *testing.T) {
	t.Parallel()
	ctx, dir, db := t.Context(), t.TempDir(), newPostgres(t).must(t)
	local := sqliteIn(t, dir).must(t)
	fill(t, local)
	// Commands may have run against the empty database. What they sealed has another encryption key.
	check(t, errors.Join(db.AddFirstSigningKey(ctx, SigningKey{ID: "early"}), db.AddAccessKey(ctx, AccessKey{ID: "early"}), got(db.Setting(ctx, "name", "early")).err))

	first := got(db.Adopt(ctx, policyOf(Applied, "a", "1"), Adoption{Dir: dir, Settings: map[string]string{"name": "adopted"}})).ok(t)
	got(db.LatestPolicy(ctx, Policy{})).want(t, first)
	got(db.Setting(ctx, "name", "late")).want(t, "adopted")
	got(contentOf(t, db), nil).want(t, contentOf(t, local))
	got(Exists(dir), nil).want(t, false)
	wantError(t, got(Open(ctx, dir)).err, "has moved to PostgreSQL")

	tables := got(scanText.query(ctx, local, `SELECT name FROM sqlite_schema WHERE type = 'table'
		AND name NOT IN ('staged', 'goose_db_version', 'sqlite_sequence') ORDER BY name`))
	tables.want(t, slices.Sorted(slices.Values(adoptedTables)))
}

func TestARefusedAdoptionChangesNothing(t *testing.T) {
	t.Parallel()
	ctx, dir, db := t.Context(), t.TempDir(), newPostgres(t).must(t)
	local := sqliteIn(t, dir).must(t)
	fill(t, local)
	empty := contentOf(t, db)
	refused := func(from Adoption, want string) {
		t.Helper()
		wantError(t, got(db.Adopt(ctx, policyOf(Applied), from)).err, want)
		got(contentOf(t, db), nil).want(t, empty)
		got(Exists(dir), nil).want(t, true)
	}
	vacate := got(Occupy(dir)).ok(t)
	refused(Adoption{Dir: dir}, "a gateway is serving")
	vacate()
	got(local.Stage(ctx, "s/unflushed", Piece{Blob: "blob"})).ok(t)
	refused(Adoption{Dir: dir}, "s/unflushed")
	got(db.CommitPolicy(ctx, Policy{}, policyOf(Applied))).ok(t)
	refused(Adoption{Dir: dir, DropStaged: true}, "changed meanwhile")

	other := newPostgres(t).must(t)
	got(other.Adopt(ctx, policyOf(Applied), Adoption{Dir: dir, DropStaged: true})).ok(t)
	got(other.IsStaged(ctx, "blob")).want(t, false)
}
