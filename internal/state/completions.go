package state

import (
	"cmp"
	"context"
	"time"
)

// completionsKept is longer than any client goes on retrying.
const completionsKept = 24 * time.Hour

// CompleteUpload closes an upload, and remembers for a while the ETag that a
// request, given as a digest, made of it.
func (db *DB) CompleteUpload(ctx context.Context, id, request, etag string) error {
	now := time.Now()
	return db.transact(ctx, func(t *transaction) {
		t.run(`DELETE FROM completions WHERE completed_ms < $1`, now.Add(-completionsKept).UnixMilli())
		t.run(`INSERT INTO completions VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING`, id, request, etag, now.UnixMilli())
		t.run(`DELETE FROM uploads WHERE id = $1`, id)
	})
}

// Completed returns the ETag that this very request gave an upload, or "".
func (db *DB) Completed(ctx context.Context, id, request string) (string, error) {
	if !isText(id) {
		return "", nil
	}
	etag, err := scanText.one(ctx, db, `SELECT etag FROM completions WHERE upload_id = $1 AND request = $2`, id, request)
	return *cmp.Or(etag, new("")), err
}
