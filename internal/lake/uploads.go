package lake

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/google/uuid"

	"lakegate/internal/access"
	"lakegate/internal/checksum"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/state"
	"lakegate/internal/store"
	"lakegate/workspace"
)

// An Upload is an open multipart upload. Whoever may write its key may use it,
// since the process that completes an upload is often not the one that began it.
type Upload struct {
	ID        string
	Initiator string
	Started   time.Time
	Checksums
}

// Checksums says which checksum an upload's parts get, if any, and whether the
// object's is over its bytes or over the parts' checksums.
type Checksums struct {
	Algorithm   checksum.Algorithm
	WholeObject bool
}

func uploadOf(record state.Upload) Upload {
	return Upload{record.ID, record.Initiator, record.Started, Checksums{record.Algorithm, record.WholeObject}}
}

// An openUpload is an upload that the caller may use.
type openUpload struct {
	*change
	Upload
	storeID string
}

func (u openUpload) inStore() store.Upload { return store.Upload{Key: u.Key, ID: u.storeID} }

// StartUpload begins a multipart upload, and returns an id that is bound to the path.
func (s *Session) StartUpload(ctx context.Context, path workspace.Path, attributes object.Attributes, checksums Checksums) (string, error) {
	p, err := s.authorizeKey(ctx, access.Write, path)
	if err != nil {
		return "", err
	}
	if path.IsFolder() {
		return "", errFolderWithBytes
	}
	id, err := uuid.NewV7()
	if err != nil {
		return "", err
	}
	storeID, err := p.store.StartUpload(ctx, p.Key, attributes)
	if err != nil {
		return "", p.explain(err)
	}
	ctx = context.WithoutCancel(ctx) // or the store's upload would be left unrecorded
	err = s.lake.state.AddUpload(ctx, state.Upload{
		ID: id.String(), Path: s.snapshot.Canonical(path), Address: p.Address(), StoreID: storeID,
		Initiator: s.caller.Name, Started: time.Now(), Algorithm: checksums.Algorithm, WholeObject: checksums.WholeObject,
	})
	if err != nil {
		_ = p.store.AbortUpload(ctx, store.Upload{Key: p.Key, ID: storeID})
		return "", err
	}
	return id.String(), nil
}

func (s *Session) authorizeUpload(ctx context.Context, path workspace.Path, id string) (openUpload, error) {
	c, err := s.authorizeKey(ctx, access.Write, path)
	if err != nil {
		return openUpload{}, err
	}
	return s.uploadAt(ctx, c, id)
}

// uploadAt finds an upload only under the key that it began with, and only while
// that key still leads to the same place.
func (s *Session) uploadAt(ctx context.Context, write *change, id string) (openUpload, error) {
	record, err := s.lake.state.Upload(ctx, id)
	if err != nil {
		return openUpload{}, err
	}
	if record == nil || record.Path != s.snapshot.Canonical(write.decision.Path) || !s.mayUse(write.decision, *record) {
		return openUpload{}, store.ErrNoSuchUpload
	}
	return openUpload{write, uploadOf(*record), record.StoreID}, nil
}

// mayUse takes the decision to write an upload's key. Under POSIX ACLs an upload is
// its initiator's alone, since whoever completes it comes to own and read it.
func (s *Session) mayUse(write *decision, record state.Upload) bool {
	where, allowed := write.Location()
	return allowed && where.Address() == record.Address && (record.Initiator == s.caller.Name || !write.ByACL())
}

// PutPart stores or replaces one part.
func (s *Session) PutPart(ctx context.Context, path workspace.Path, id string, number int, body object.Body) (object.Part, error) {
	upload, err := s.authorizeUpload(ctx, path, id)
	if err != nil {
		return object.Part{}, err
	}
	return s.putPart(ctx, upload, number, body)
}

func (s *Session) putPart(ctx context.Context, upload openUpload, number int, body object.Body) (object.Part, error) {
	sum := func() checksum.Sum { return checksum.Sum{} }
	switch algorithm := upload.Algorithm; {
	case body.Checksum != nil && (algorithm == "" || algorithm == body.Checksum.Algorithm):
		sum = func() checksum.Sum { return *body.Checksum }
	case algorithm != "":
		digest := algorithm.New()
		body.Reader = io.TeeReader(body.Reader, digest)
		sum = func() checksum.Sum { return algorithm.Of(digest) }
	}
	part, err := upload.store.PutPart(ctx, upload.inStore(), number, body)
	if err != nil {
		return object.Part{}, upload.explain(err)
	}
	if part.Checksum = sum(); part.Checksum.Value == "" {
		return part, nil
	}
	return part, s.lake.state.AddPartChecksum(ctx, upload.ID, part)
}

// ListParts returns an upload and all its parts, by rising number.
func (s *Session) ListParts(ctx context.Context, path workspace.Path, id string) (Upload, []object.Part, error) {
	upload, err := s.authorizeUpload(ctx, path, id)
	if err != nil {
		return Upload{}, nil, err
	}
	parts, err := s.partsOf(ctx, upload)
	return upload.Upload, parts, err
}

func (s *Session) partsOf(ctx context.Context, upload openUpload) ([]object.Part, error) {
	parts, err := upload.store.ListParts(ctx, upload.inStore())
	if err != nil {
		return nil, s.forgetIfGone(ctx, upload, err)
	}
	return parts, s.lake.state.FillPartChecksums(ctx, upload.ID, parts)
}

// AbortUpload discards an upload.
func (s *Session) AbortUpload(ctx context.Context, path workspace.Path, id string) error {
	upload, err := s.authorizeUpload(ctx, path, id)
	if err != nil {
		return err
	}
	if err := upload.store.AbortUpload(ctx, upload.inStore()); err != nil {
		return s.forgetIfGone(ctx, upload, err)
	}
	return s.forget(ctx, upload)
}

func (s *Session) forget(ctx context.Context, upload openUpload) error {
	return s.lake.state.RemoveUpload(context.WithoutCancel(ctx), upload.ID)
}

// forgetIfGone drops the record of an upload that its store has expired.
func (s *Session) forgetIfGone(ctx context.Context, upload openUpload, storeErr error) error {
	if errors.Is(storeErr, fault.NoSuchUpload) {
		_ = s.forget(ctx, upload) // the next use tries again
	}
	return upload.explain(storeErr)
}
