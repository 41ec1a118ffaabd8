package staging

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"time"

	"lakegate/internal/bulk"
	"lakegate/internal/fault"
	"lakegate/internal/object"
)

// A Folder keeps blobs as files on the gateway's own disk. It must exist.
type Folder string

func (f Folder) path(name string) string { return filepath.Join(string(f), filepath.Base(name)) }

// Put implements Blobs.
func (f Folder) Put(_ context.Context, name string, body object.Body) (size int64, err error) {
	file, err := os.OpenFile(f.path(name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return 0, classify(err)
	}
	if size, err = bulk.Copy(file, body.Reader); err == nil {
		err = cmp.Or(file.Sync(), f.sync())
	}
	if err = cmp.Or(err, file.Close()); err != nil {
		_ = os.Remove(file.Name()) // or else Sweep does
	}
	return size, classify(err)
}

func (f Folder) sync() error {
	dir, err := os.Open(string(f))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// Open implements Blobs. The caller reads no further than the span.
func (f Folder) Open(_ context.Context, name string, span object.Span) (io.ReadCloser, error) {
	file, err := os.Open(f.path(name))
	if err != nil {
		return nil, err
	}
	if _, err := file.Seek(span.Offset, io.SeekStart); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// Delete implements Blobs.
func (f Folder) Delete(_ context.Context, name string) error {
	if err := os.Remove(f.path(name)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Older implements Blobs.
func (f Folder) Older(_ context.Context, than time.Time) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		entries, err := os.ReadDir(string(f))
		if err != nil {
			yield("", err)
			return
		}
		for _, entry := range entries {
			if stat, err := entry.Info(); err == nil && stat.ModTime().Before(than) && !yield(entry.Name(), nil) {
				return
			}
		}
	}
}

func classify(err error) error {
	if fault.IsNoRoom(err) {
		return fault.Wrap(fault.StoreFull, err, "the gateway has no room for uncommitted data")
	}
	return err
}
