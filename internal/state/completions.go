package state

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// completionsKept is longer than any client goes on retrying.
const completionsKept = 24 * time.Hour

// CompleteUpload closes an upload, and remembers for a while the ETag that a
// request, given as a digest, made of it.
func (db *DB) CompleteUpload(ctx context.Context, id, request, etag string) error {
	tx, err := db.sql.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it does nothing after a commit
	now := time.Now()
	if _, err := tx.ExecContext(ctx, `DELETE FROM completions WHERE completed_ms < $1`, now.Add(-completionsKept).UnixMilli()); err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `INSERT INTO completions VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING`, id, request, etag, now.UnixMilli()); err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `DELETE FROM uploads WHERE id = $1`, id); err != nil {
		return err
	}
	return tx.Commit()
}

// Completed returns the ETag that this very request gave an upload, or "".
func (db *DB) Completed(ctx context.Context, id, request string) (etag string, err error) {
	err = db.sql.QueryRowContext(ctx, `SELECT etag FROM completions WHERE upload_id = $1 AND request = $2`, id, request).Scan(&etag)
	if errors.Is(err, sql.ErrNoRows) {
		return "", nil
	}
	return etag, err
}
