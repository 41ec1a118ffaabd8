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

const (
	uploadColumns = `id, path, address, store_id, initiator, started_ms, algorithm, whole_object`
	selectUploads = `SELECT ` + uploadColumns + ` FROM uploads `
)

var scanUpload scanner[Upload] = func(scan func(...any) error) (u Upload, err error) {
	var started int64
	err = scan(&u.ID, &u.Path, &u.Address, &u.StoreID, &u.Initiator, &started, &u.Algorithm, &u.WholeObject)
	u.Started = time.UnixMilli(started)
	return u, err
}

// AddUpload records a new upload.
func (db *DB) AddUpload(ctx context.Context, u Upload) error {
	return db.run(ctx, `INSERT INTO uploads (`+uploadColumns+`) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`,
		u.ID, u.Path, u.Address, u.StoreID, u.Initiator, u.Started.UnixMilli(), u.Algorithm, u.WholeObject)
}

// Upload returns the upload with an id, or nil.
func (db *DB) Upload(ctx context.Context, id string) (*Upload, error) {
	if !isText(id) {
		return nil, nil
	}
	return scanUpload.one(ctx, db, selectUploads+`WHERE id = $1`, id)
}

// UploadsAfter returns the uploads that follow a path and id, in that order.
func (db *DB) UploadsAfter(ctx context.Context, path, id string, limit int) ([]Upload, error) {
	if db.shared != nil && !isText(path+id) { // a client's marker may be any bytes
		return scanUpload.query(ctx, db, selectUploads+`WHERE (convert_to(path, 'UTF8'), convert_to(id, 'UTF8')) > ($1, $2) ORDER BY path, id LIMIT $3`, []byte(path), []byte(id), limit)
	}
	return scanUpload.query(ctx, db, selectUploads+`WHERE (path, id) > ($1, $2) ORDER BY path, id LIMIT $3`, path, id, limit)
}

// HasUploadsIn reports whether an open upload is bound for a folder, by its address.
func (db *DB) HasUploadsIn(ctx context.Context, folder string) (bool, error) {
	found, err := scanUpload.one(ctx, db, selectUploads+`WHERE address > $1 AND address < $2 LIMIT 1`, folder, end(folder))
	return found != nil, err
}

// RemoveUpload forgets an upload and its parts.
func (db *DB) RemoveUpload(ctx context.Context, id string) error {
	return db.run(ctx, `DELETE FROM uploads WHERE id = $1`, id)
}

// AddPartChecksum records the checksum of one version of a part, if its upload is still open.
func (db *DB) AddPartChecksum(ctx context.Context, uploadID string, part object.Part) error {
	err := db.run(ctx, `
		INSERT INTO part_checksums (upload_id, number, etag, algorithm, value)
		SELECT id, $2, $3, $4, $5 FROM uploads WHERE id = $1
		ON CONFLICT (upload_id, number, etag) DO UPDATE SET algorithm = excluded.algorithm, value = excluded.value`,
		uploadID, part.Number, part.ETag, part.Checksum.Algorithm, part.Checksum.Value)
	if codeOf(err) == foreignKeyViolation { // it ended during the statement
		return nil
	}
	return err
}

var scanPartChecksum scanner[object.Part] = func(scan func(...any) error) (p object.Part, err error) {
	err = scan(&p.Number, &p.ETag, &p.Checksum.Algorithm, &p.Checksum.Value)
	return p, err
}

// FillPartChecksums sets the checksum of each part for whose number and ETag one is recorded.
func (db *DB) FillPartChecksums(ctx context.Context, uploadID string, parts []object.Part) error {
	recorded, err := scanPartChecksum.query(ctx, db, `SELECT number, etag, algorithm, value FROM part_checksums WHERE upload_id = $1`, uploadID)
	sums := map[object.Part]checksum.Sum{}
	for _, part := range recorded {
		sums[object.Part{Number: part.Number, ETag: part.ETag}] = part.Checksum
	}
	for i, part := range parts {
		parts[i].Checksum = sums[object.Part{Number: part.Number, ETag: part.ETag}]
	}
	return err
}
