package disk

import (
	"cmp"
	"context"
	"crypto/md5" //nolint:gosec // an ETag is an MD5 by S3's definition
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"golang.org/x/sys/unix"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/workspace"
)

// An upload is a folder under .lakegate/uploads. Its record holds the object's
// attributes, and each part is a file named by its number.

// StartUpload implements store.Store.
func (s *Store) StartUpload(_ context.Context, key workspace.Path, attributes object.Attributes) (string, error) {
	if err := checkName(key); err != nil {
		return "", err
	}
	kept := record{Attributes: attributes}
	if _, err := kept.encode(); err != nil {
		return "", err
	}
	uploads, err := s.openUploads()
	if err != nil {
		return "", err
	}
	defer release(uploads)
	id := rand.Text()
	dir, err := enter(uploads, id, privateMode)
	if err != nil {
		return "", err
	}
	defer release(dir)
	_, err = kept.stamp(dir)
	return id, err
}

func (s *Store) openUploads() (*os.File, error) {
	path, err := s.workDir("uploads")
	if err != nil {
		return nil, err
	}
	uploads, err := os.Open(path) //nolint:gosec // our own name
	return uploads, classify(err)
}

func (s *Store) openUpload(id string) (*os.File, error) {
	if path, err := workspace.ParsePath(id); err != nil || path.IsRoot() || filepath.Base(id) != id {
		return nil, store.ErrNoSuchUpload
	}
	uploads, err := s.openUploads()
	if err != nil {
		return nil, err
	}
	defer release(uploads)
	dir, err := openChild(uploads, id, true)
	if errors.Is(err, fault.NotFound) {
		return nil, store.ErrNoSuchUpload
	}
	return dir, err
}

// PutPart implements store.Store.
func (s *Store) PutPart(_ context.Context, upload store.Upload, number int, body object.Body) (object.Part, error) {
	dir, err := s.openUpload(upload.ID)
	if err != nil {
		return object.Part{}, err
	}
	defer release(dir)
	file, err := s.newDraft()
	if err != nil {
		return object.Part{}, err
	}
	defer file.discard()
	info, err := file.fill(body, object.Attributes{})
	if err != nil {
		return object.Part{}, err
	}
	err = unix.Renameat(unix.AT_FDCWD, file.Name(), descriptor(dir), strconv.Itoa(number))
	if errors.Is(err, fs.ErrNotExist) {
		return object.Part{}, store.ErrNoSuchUpload
	}
	if err == nil {
		err = dir.Sync()
	}
	return partOf(number, info), classify(err)
}

func partOf(number int, info object.Info) object.Part {
	return object.Part{Number: number, ETag: info.ETag, Size: info.Size, Modified: info.Modified}
}

// withPart opens a part and lets use read it.
func withPart(upload *os.File, number int, use func(*os.File, object.Part) error) error {
	file, err := openChild(upload, strconv.Itoa(number), false)
	if errors.Is(err, fault.NotFound) {
		return store.ErrInvalidPart
	} else if err != nil {
		return err
	}
	defer release(file)
	kept, err := describe(file)
	if err != nil {
		return err
	}
	return use(file, partOf(number, kept.info()))
}

// ListParts implements store.Store.
func (s *Store) ListParts(_ context.Context, upload store.Upload) ([]object.Part, error) {
	dir, err := s.openUpload(upload.ID)
	if err != nil {
		return nil, err
	}
	defer release(dir)
	names, err := dir.Readdirnames(-1)
	if err != nil {
		return nil, classify(err)
	}
	var parts []object.Part
	for _, name := range names {
		number, err := strconv.Atoi(name)
		if err != nil {
			continue
		}
		if err := withPart(dir, number, func(_ *os.File, part object.Part) error {
			parts = append(parts, part)
			return nil
		}); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(parts, func(a, b object.Part) int { return cmp.Compare(a.Number, b.Number) })
	return parts, nil
}

// CompleteUpload implements store.Store.
func (s *Store) CompleteUpload(ctx context.Context, target store.Target, id string, parts []object.Part) (object.Info, error) {
	dir, err := s.openUpload(id)
	if err != nil {
		return object.Info{}, err
	}
	defer release(dir)
	file, err := s.newDraft()
	if err != nil {
		return object.Info{}, err
	}
	defer file.discard()
	info, err := file.join(dir, parts)
	if err == nil {
		err = s.publish(ctx, file, target)
	}
	if err != nil {
		return object.Info{}, err
	}
	_ = os.RemoveAll(dir.Name()) // the object is in place; leftover parts only take room
	return info, nil
}

// join copies parts of an upload into the draft, and makes it durable.
func (d draft) join(upload *os.File, parts []object.Part) (object.Info, error) {
	started, err := describe(upload)
	if err != nil {
		return object.Info{}, err
	}
	kept := record{Attributes: started.Attributes}
	digests := md5.New() //nolint:gosec // as at the import
	for _, wanted := range parts {
		if err := withPart(upload, wanted.Number, func(file *os.File, part object.Part) error {
			digest, err := hex.DecodeString(part.ETag)
			if err != nil || part.ETag != wanted.ETag {
				return store.ErrInvalidPart
			}
			digests.Write(digest)
			kept.AddPart(part.Size)
			_, err = io.Copy(d.File, file)
			return classify(err)
		}); err != nil {
			return object.Info{}, err
		}
	}
	kept.ETag = fmt.Sprintf("%x-%d", digests.Sum(nil), len(parts))
	return kept.stamp(d.File)
}

// AbortUpload implements store.Store.
func (s *Store) AbortUpload(_ context.Context, upload store.Upload) error {
	dir, err := s.openUpload(upload.ID)
	if err != nil {
		return err
	}
	release(dir)
	return classify(os.RemoveAll(dir.Name()))
}
