package disk

import (
	"context"
	"io"
	"os"

	"golang.org/x/sys/unix"

	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/listing"
)

// Put implements store.Store.
func (s *Store) Put(ctx context.Context, target store.Target, body object.Body, attributes object.Attributes) (object.Info, error) {
	if err := checkName(target.Key); err != nil {
		return object.Info{}, err
	}
	if target.Key.IsFolder() {
		return s.putFolder(ctx, target, body, attributes)
	}
	file, err := s.newDraft()
	if err != nil {
		return object.Info{}, err
	}
	defer file.discard()
	info, err := file.fill(body, attributes)
	if err != nil {
		return object.Info{}, err
	}
	return info, s.publish(ctx, file, target)
}

func (s *Store) putFolder(ctx context.Context, target store.Target, body object.Body, attributes object.Attributes) (info object.Info, err error) {
	if _, err := io.Copy(io.Discard, body.Reader); err != nil {
		return info, err
	}
	kept := record{ETag: listing.FolderEntry("").ETag, Attributes: attributes}
	if _, err := kept.encode(); err != nil {
		return info, err
	}
	err = s.change(ctx, target, func() (*os.File, error) {
		dir, err := s.makeFolders(target.Key)
		if err == nil {
			info, err = kept.stamp(dir)
		}
		return dir, err
	})
	return info, err
}

// publish renames a durable draft into place.
func (s *Store) publish(ctx context.Context, file draft, target store.Target) error {
	folder, name := target.Key.Split()
	return s.change(ctx, target, func() (*os.File, error) {
		dir, err := s.makeFolders(folder)
		if err != nil {
			return nil, err
		}
		if kind, err := kindOf(dir, name); err != nil {
			return dir, err
		} else if kind != 0 && kind != unix.S_IFREG {
			return dir, store.ErrNameConflict
		}
		return dir, classify(unix.Renameat(unix.AT_FDCWD, file.Name(), descriptor(dir), name))
	})
}
