package azure

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/workspace"
)

// An upload is the empty blob .lakegate/uploads/ID, which holds the object's
// attributes, and a blob ID.NUMBER beside it for each part.
const uploadsFolder = workFolder + "/uploads/"

var uploadID = regexp.MustCompile(`^[A-Z2-7]+$`)

// StartUpload implements store.Store.
func (s *Store) StartUpload(ctx context.Context, key workspace.Path, attributes object.Attributes) (string, error) {
	if err := checkName(key.String()); err != nil {
		return "", err
	}
	id := rand.Text()
	_, err := s.putOwn(ctx, uploadsFolder+id, object.Body{Reader: strings.NewReader("")}, attributes)
	return id, err
}

// putOwn writes a blob in the work folder.
func (s *Store) putOwn(ctx context.Context, name string, body object.Body, attributes object.Attributes) (info object.Info, err error) {
	content, err := s.receive(ctx, name, body, attributes)
	if err != nil {
		return info, err
	}
	defer content.release()
	release, err := s.lock(ctx, name)
	if err != nil {
		return info, err
	}
	defer release()
	err = retry(func() (err error) {
		info, err = content.commit(ctx, nil)
		return err
	})
	return info, err
}

func (s *Store) openUpload(ctx context.Context, id string) (*version, error) {
	if !uploadID.MatchString(id) {
		return nil, store.ErrNoSuchUpload
	}
	upload, err := s.stat(ctx, uploadsFolder+id)
	if upload == nil {
		return nil, cmp.Or(err, store.ErrNoSuchUpload)
	}
	return upload, nil
}

// PutPart implements store.Store.
func (s *Store) PutPart(ctx context.Context, upload store.Upload, number int, body object.Body) (object.Part, error) {
	opened, err := s.openUpload(ctx, upload.ID)
	if err != nil {
		return object.Part{}, err
	}
	name := fmt.Sprint(opened.name, ".", number)
	info, err := s.putOwn(ctx, name, body, object.Attributes{})
	if err != nil {
		return object.Part{}, err
	}
	if _, err = s.openUpload(ctx, upload.ID); errors.Is(err, fault.NoSuchUpload) {
		_ = s.remove(ctx, name, nil) // the upload ended meanwhile; a leftover part only takes room
	}
	return partOf(number, info), err
}

func partOf(number int, info object.Info) object.Part {
	return object.Part{Number: number, ETag: info.ETag, Size: info.Size, Modified: info.Modified}
}

// partsOf returns an upload's own blob, and its parts by number.
func (s *Store) partsOf(ctx context.Context, id string) (*version, map[int]*version, error) {
	upload, err := s.openUpload(ctx, id)
	if err != nil {
		return nil, nil, err
	}
	parts := map[int]*version{}
	err = s.scan(ctx, scope{prefix: upload.name + ".", pageSize: maxPage}, func(page []item) (bool, error) {
		for _, part := range page {
			if number, err := strconv.Atoi(strings.TrimPrefix(part.name, upload.name+".")); err == nil {
				parts[number] = part.blob
			}
		}
		return false, nil
	})
	return upload, parts, err
}

// ListParts implements store.Store.
func (s *Store) ListParts(ctx context.Context, upload store.Upload) ([]object.Part, error) {
	_, stored, err := s.partsOf(ctx, upload.ID)
	if err != nil {
		return nil, err
	}
	var parts []object.Part
	for _, number := range slices.Sorted(maps.Keys(stored)) {
		parts = append(parts, partOf(number, stored[number].Info))
	}
	// An upload that ended meanwhile must not pass for one with fewer parts.
	_, err = s.openUpload(ctx, upload.ID)
	return parts, err
}

// CompleteUpload implements store.Store. The bytes pass through the gateway,
// since only that yields the MD5 that ties the record to them.
func (s *Store) CompleteUpload(ctx context.Context, target store.Target, id string, parts []object.Part) (object.Info, error) {
	if err := checkName(target.Key.String()); err != nil {
		return object.Info{}, err
	}
	release, err := s.lock(ctx, uploadsFolder+id)
	if err != nil {
		return object.Info{}, err
	}
	defer release()
	upload, stored, err := s.partsOf(ctx, id)
	if err != nil {
		return object.Info{}, err
	}
	content := &draft{client: s.client.NewBlockBlobClient(target.Key.String()), attributes: upload.Attributes}
	var chosen []*version
	var digests []byte
	for _, wanted := range parts {
		part := stored[wanted.Number]
		digest, err := hex.DecodeString(wanted.ETag)
		if err != nil || part == nil || part.ETag != wanted.ETag {
			return object.Info{}, store.ErrInvalidPart
		}
		chosen, digests = append(chosen, part), append(digests, digest...)
		content.kept.AddPart(part.Size)
		content.kept.Size += part.Size
	}
	content.kept.ETag = fmt.Sprintf("%x-%d", md5Of(digests), len(parts))
	content.again = func() io.ReadCloser { return s.join(ctx, chosen) }
	info, err := s.publish(ctx, target, content)
	if err == nil {
		_ = s.discard(ctx, upload, stored) // the object is in place; leftover parts only take room
	}
	return info, err
}

// join reads parts one after another, each in the version that was chosen.
func (s *Store) join(ctx context.Context, parts []*version) io.ReadCloser {
	joined, sink := io.Pipe()
	go func() {
		for _, part := range parts {
			body, err := s.open(ctx, part, object.Span{Length: part.Size})
			if err == nil {
				_, err = io.Copy(sink, body)
				err = classify(errors.Join(err, body.Close()))
			} else if errors.Is(err, errChanged) || isAbsent(err) {
				err = store.ErrInvalidPart
			}
			if err != nil {
				sink.CloseWithError(err)
				return
			}
		}
		_ = sink.Close()
	}()
	return joined
}

// AbortUpload implements store.Store.
func (s *Store) AbortUpload(ctx context.Context, upload store.Upload) error {
	release, err := s.lock(ctx, uploadsFolder+upload.ID)
	if err != nil {
		return err
	}
	defer release()
	opened, parts, err := s.partsOf(ctx, upload.ID)
	if err != nil {
		return err
	}
	return s.discard(ctx, opened, parts)
}

// discard ends an upload first, so that it is never open with some of its parts.
func (s *Store) discard(ctx context.Context, upload *version, parts map[int]*version) error {
	if err := fault.IgnoreAbsent(s.remove(ctx, upload.name, nil)); err != nil {
		return err
	}
	var group errgroup.Group
	group.SetLimit(parallelCalls)
	for _, part := range parts {
		group.Go(func() error { return fault.IgnoreAbsent(s.remove(context.WithoutCancel(ctx), part.name, nil)) })
	}
	return group.Wait()
}
