package state

import (
	"context"
	"time"

	"lakegate/internal/checksum"
	"lakegate/internal/object"
)

// An Upload is an open multipart upload.
type Upload struct {
	// ID is the one that clients know. IDs sort by their time of making.
	ID string
	// Path is the key that the upload is bound to, in its canonical spelling.
	Path string
	// Address is where Path led when the upload began, and StoreID is that store's own id.
	Address, StoreID string
	Initiator        string
	Started          time.Time

	// Algorithm is the checksum that the client announced, if any. WholeObject
	// asks for it over the object's bytes, not over the parts' checksums.
	Algorithm   checksum.Algorithm
	WholeObject bool
}

// AddUpload records a new upload.
func (db *DB) AddUpload(ctx context.Context, u Upload) error {
	_, err := db.sql.ExecContext(ctx, `INSERT INTO uploads (`+uploadColumns+`) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`,
		u.ID, u.Path, u.Address, u.StoreID, u.Initiator, u.Started.UnixMilli(), u.Algorithm, u.WholeObject)
	return err
}

// Upload returns the upload with an id, or nil.
func (db *DB) Upload(ctx context.Context, id string) (*Upload, error) {
	found, err := db.uploads(ctx, `SELECT `+uploadColumns+` FROM uploads WHERE id = $1`, id)
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], err
}

// UploadsAfter returns the uploads that follow a path and id, in that order.
func (db *DB) UploadsAfter(ctx context.Context, path, id string, limit int) ([]Upload, error) {
	return db.uploads(ctx, `SELECT `+uploadColumns+` FROM uploads WHERE (path, id) > ($1, $2) ORDER BY path, id LIMIT $3`, path, id, limit)
}

// HasUploadsIn reports whether an open upload is bound for a folder, by its address.
func (db *DB) HasUploadsIn(ctx context.Context, folder string) (bool, error) {
	found, err := db.uploads(ctx, `SELECT `+uploadColumns+` FROM uploads WHERE address > $1 AND address < $2 LIMIT 1`, folder, end(folder))
	return len(found) > 0, err
}

// RemoveUpload forgets an upload and its parts.
func (db *DB) RemoveUpload(ctx context.Context, id string) error {
	_, err := db.sql.ExecContext(ctx, `DELETE FROM uploads WHERE id = $1`, id)
	return err
}

const uploadColumns = `id, path, address, store_id, initiator, started_ms, algorithm, whole_object`

func (db *DB) uploads(ctx context.Context, query string, args ...any) ([]Upload, error) {
	rows, err := db.sql.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var found []Upload
	for rows.Next() {
		var u Upload
		var started int64
		if err := rows.Scan(&u.ID, &u.Path, &u.Address, &u.StoreID, &u.Initiator, &started, &u.Algorithm, &u.WholeObject); err != nil {
			return nil, err
		}
		u.Started = time.UnixMilli(started)
		found = append(found, u)
	}
	return found, rows.Err()
}

// AddPartChecksum records the checksum of one version of a part, if its upload is still open.
func (db *DB) AddPartChecksum(ctx context.Context, uploadID string, part object.Part) error {
	_, err := db.sql.ExecContext(ctx, `
		INSERT INTO part_checksums (upload_id, number, etag, algorithm, value)
		SELECT id, $2, $3, $4, $5 FROM uploads WHERE id = $1
		ON CONFLICT (upload_id, number, etag) DO UPDATE SET algorithm = excluded.algorithm, value = excluded.value`,
		uploadID, part.Number, part.ETag, part.Checksum.Algorithm, part.Checksum.Value)
	return err
}

// FillPartChecksums sets the checksum of each part for whose number and ETag one is recorded.
func (db *DB) FillPartChecksums(ctx context.Context, uploadID string, parts []object.Part) error {
	rows, err := db.sql.QueryContext(ctx, `SELECT number, etag, algorithm, value FROM part_checksums WHERE upload_id = $1`, uploadID)
	if err != nil {
		return err
	}
	defer rows.Close()
	type version struct {
		number int
		etag   string
	}
	sums := map[version]checksum.Sum{}
	for rows.Next() {
		var of version
		var sum checksum.Sum
		if err := rows.Scan(&of.number, &of.etag, &sum.Algorithm, &sum.Value); err != nil {
			return err
		}
		sums[of] = sum
	}
	for i, part := range parts {
		parts[i].Checksum = sums[version{part.Number, part.ETag}]
	}
	return rows.Err()
}
