package disk

import (
	"crypto/md5" //nolint:gosec // an ETag is an MD5 by S3's definition
	"crypto/rand"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"lakegate/internal/object"
)

// abandonedAfter is the age at which a draft is taken to be left by a crash.
// Younger ones may belong to another process.
const abandonedAfter = 24 * time.Hour

// A draft is a file that no key names yet.
type draft struct{ *os.File }

// workDir returns a folder for work in progress, making it if need be.
func (s *Store) workDir(name string) (string, error) {
	root, err := s.openRoot()
	if err != nil {
		return "", err
	}
	defer release(root)
	work, err := enter(root, workFolder, privateMode)
	if err != nil {
		return "", err
	}
	defer release(work)
	dir, err := enter(work, name, privateMode)
	if err != nil {
		return "", err
	}
	release(dir)
	return dir.Name(), nil
}

func (s *Store) newDraft() (draft, error) {
	dir, err := s.workDir("drafts")
	if err != nil {
		return draft{}, err
	}
	s.swept.Do(func() { sweep(dir) })
	file, err := os.OpenFile(filepath.Join(dir, rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode) //nolint:gosec // our own name
	return draft{file}, classify(err)
}

// sweep is best effort: a draft that stays only takes room.
func sweep(dir string) {
	drafts, _ := os.ReadDir(dir)
	for _, entry := range drafts {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > abandonedAfter {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}

// fill writes a body to its end, and makes the draft durable.
func (d draft) fill(body object.Body, attributes object.Attributes) (object.Info, error) {
	digest := md5.New() //nolint:gosec // as at the import
	size, err := io.Copy(io.MultiWriter(d.File, digest), body.Reader)
	if failed, ok := errors.AsType[*fs.PathError](err); ok && failed.Path == d.Name() {
		err = classify(err)
	} else if err == nil && size != body.Size && body.Size != object.UnknownSize {
		err = object.ErrWrongSize
	}
	if err != nil {
		return object.Info{}, err
	}
	kept := record{ETag: hex.EncodeToString(digest.Sum(nil)), Attributes: attributes}
	if body.Checksum != nil {
		kept.Checksum = *body.Checksum
	}
	return kept.stamp(d.File)
}

// discard removes the draft, unless it has been renamed into place.
func (d draft) discard() {
	release(d.File)
	_ = os.Remove(d.Name())
}
