package state

import (
	"context"
	"slices"
	"time"
)

// A Piece is an append or a block that is not committed yet.
type Piece struct {
	Label string
	// Blob names its bytes, which are kept elsewhere and never change.
	Blob string
	Size int64
}

var scanPiece scanner[Piece] = func(scan func(...any) error) (p Piece, err error) {
	err = scan(&p.Label, &p.Blob, &p.Size)
	return p, err
}

// Stage gives an owner a piece, which may be staged under another label already. It
// returns the blob of the piece that had this label, for the caller to delete.
func (db *DB) Stage(ctx context.Context, owner string, p Piece) (dropped []string, err error) {
	err = db.transact(ctx, func(t *transaction) {
		dropped = scanText.within(t, `DELETE FROM staged WHERE owner = $1 AND label = $2 OR blob = $3 RETURNING blob`, owner, p.Label, p.Blob)
		// Two appends of one label can race on PostgreSQL. The loser's blob is left to the sweep.
		t.run(`INSERT INTO staged VALUES ($1, $2, $3, $4, $5) ON CONFLICT (owner, label) DO UPDATE SET blob = excluded.blob, size = excluded.size`,
			owner, p.Label, p.Blob, p.Size, time.Now().UnixMilli())
	})
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(dropped, func(blob string) bool { return blob == p.Blob }), nil
}

// Staged returns an owner's pieces, by label.
func (db *DB) Staged(ctx context.Context, owner string) ([]Piece, error) {
	return scanPiece.query(ctx, db, `SELECT label, blob, size FROM staged WHERE owner = $1 ORDER BY label`, owner)
}

// StagedInTree returns the pieces of an owner and of all beneath it.
func (db *DB) StagedInTree(ctx context.Context, name string) ([]Piece, error) {
	return scanPiece.query(ctx, db, `SELECT label, blob, size FROM staged WHERE `+inTree("owner"), name)
}

// inTree is the condition that a column is the name $1, or lies beneath it.
func inTree(column string) string {
	return `(` + column + ` = $1 OR ` + column + ` > $1 || '/' AND ` + column + ` < $1 || '0')`
}

// Abandoned returns the pieces of the owners that nothing has been staged for since a time.
func (db *DB) Abandoned(ctx context.Context, since time.Time) ([]Piece, error) {
	return scanPiece.query(ctx, db, `SELECT label, blob, size FROM staged
		WHERE owner IN (SELECT owner FROM staged GROUP BY owner HAVING max(staged_ms) < $1)`, since.UnixMilli())
}

// IsStaged reports whether a blob belongs to a piece.
func (db *DB) IsStaged(ctx context.Context, blob string) (bool, error) {
	found, err := scanText.one(ctx, db, `SELECT blob FROM staged WHERE blob = $1`, blob)
	return found != nil, err
}

// Unstage forgets pieces.
func (db *DB) Unstage(ctx context.Context, pieces []Piece) error {
	return db.transact(ctx, func(t *transaction) {
		for _, p := range pieces {
			t.run(`DELETE FROM staged WHERE blob = $1`, p.Blob)
		}
	})
}
