package state

import (
	"maps"
	"slices"
	"testing"
	"time"

	"lakegate/internal/lease"
)

// treeNames has a tree, s/a, among names that a careless range or a language's order would put in it.
var (
	treeNames = []string{"s/a", "s/a/b", "s/a/é", "s/A/b", "s/a-b", "s/a.b", "s/a0", "s/ab"}
	theTree   = treeNames[:3]
)

func TestLeases(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		ctx, db := t.Context(), open.must(t)
		for _, name := range treeNames {
			check(t, db.SetLease(ctx, name, lease.Lease{ID: "for ever"}))
		}
		got(slices.Sorted(maps.Keys(got(db.LeasesInTree(ctx, "s/a")).ok(t))), nil).want(t, theTree)
		breaking := lease.Lease{ID: "id", Duration: time.Minute, Ends: inAnHour(), Breaking: true}
		check(t, db.SetLease(ctx, "s/a", breaking))
		got(db.Lease(ctx, "s/a")).want(t, breaking)
		check(t, db.SetLease(ctx, "s/a", lease.Lease{}))
		got(db.Lease(ctx, "s/a")).want(t, lease.Lease{})
		got(len(got(db.Leases(ctx)).ok(t)), nil).want(t, len(treeNames)-1)
	})
}

func TestBlockLists(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		ctx, db, blocks := t.Context(), open.must(t), []Block{{"YQ==", 1 << 40}}
		for _, name := range treeNames {
			check(t, db.SetBlocks(ctx, name, "old", nil))
			check(t, db.SetBlocks(ctx, name, "new", blocks))
		}
		got(db.Blocks(ctx, "s/a", "old")).want(t, nil)
		check(t, db.ForgetBlocks(ctx, "s/a"))
		for _, name := range treeNames {
			got(db.Blocks(ctx, name, "new")).want(t, map[bool][]Block{false: blocks}[slices.Contains(theTree, name)])
		}
	})
}

func TestStagedPieces(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		ctx, db := t.Context(), open.must(t)
		for _, name := range treeNames {
			got(db.Stage(ctx, name, Piece{"a", name, 1})).want(t, nil)
		}
		inside := got(db.StagedInTree(ctx, "s/a")).ok(t)
		got(len(inside), nil).want(t, len(theTree))
		check(t, db.Unstage(ctx, inside))
		for _, name := range treeNames {
			got(db.IsStaged(ctx, name)).want(t, !slices.Contains(theTree, name))
		}
		got(db.Stage(ctx, "s/ab", Piece{"a", "newer", 2})).want(t, []string{"s/ab"})
		got(db.Stage(ctx, "s/ab", Piece{"B", "other", 1 << 40})).want(t, nil)
		got(db.Staged(ctx, "s/ab")).want(t, []Piece{{"B", "other", 1 << 40}, {"a", "newer", 2}})
		got(db.Abandoned(ctx, time.Now().Add(-time.Hour))).want(t, nil)
		got(len(got(db.Abandoned(ctx, inAnHour())).ok(t)), nil).want(t, 6)
	})
}

func TestRenames(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		ctx, db := t.Context(), open.must(t)
		rename := Rename{"r", RenameEnd{Store: "s/", Key: "a/", Base: "a/"}, RenameEnd{Store: "s/", Connection: "c", Key: "é/", ETag: "e"}, Copying}
		check(t, db.SaveRename(ctx, rename))
		rename.Phase = ClearingSource
		check(t, db.SaveRename(ctx, rename))
		got(open.must(t).Renames(ctx)).want(t, []Rename{rename})
		got(db.Rename(ctx, "r")).want(t, &rename)
		check(t, db.RemoveRename(ctx, "r"))
		got(db.Rename(ctx, "r")).want(t, nil)
	})
}
