package disk

import (
	"context"
	"errors"
	"os"

	"golang.org/x/sys/unix"

	"lakegate/internal/fault"
	"lakegate/internal/store"
	"lakegate/workspace"
)

// Delete implements store.Store.
func (s *Store) Delete(ctx context.Context, target store.Target) error {
	return fault.IgnoreAbsent(s.change(ctx, target, func() (*os.File, error) {
		if target.Key.IsFolder() {
			return s.deleteFolderKey(target)
		}
		return s.deleteFile(target)
	}))
}

func (s *Store) deleteFile(target store.Target) (*os.File, error) {
	folder, name := target.Key.Split()
	dir, err := s.open(folder)
	if err != nil {
		return nil, err
	}
	if kind, err := kindOf(dir, name); err != nil || kind != unix.S_IFREG {
		return dir, err
	}
	if err := unix.Unlinkat(descriptor(dir), name, 0); err != nil {
		return dir, classify(err)
	}
	return s.prune(dir, folder, target.Base)
}

func (s *Store) deleteFolderKey(target store.Target) (*os.File, error) {
	dir, err := s.open(target.Key)
	if err != nil {
		return nil, err
	}
	err = unix.Fremovexattr(descriptor(dir), recordAttribute)
	if err != nil && !isAny(err, errNoAttribute, errors.ErrUnsupported) {
		return dir, classify(err)
	}
	return s.prune(dir, target.Key, target.Base)
}

// prune removes the open folder and its parents below base for as long as they
// are empty and have no key of their own, as on S3, where such a folder is only
// a prefix. It returns the deepest folder that is left.
func (s *Store) prune(dir *os.File, folder, base workspace.Path) (*os.File, error) {
	for len(folder.String()) > len(base.AsFolder().String()) {
		if kept, err := describe(dir); err != nil || kept.folderKey {
			return dir, err
		}
		above, name := folder.Split()
		parent, err := s.open(above)
		if err != nil {
			return dir, err
		}
		if removed := unix.Unlinkat(descriptor(parent), name, unix.AT_REMOVEDIR) == nil; !removed {
			release(parent)
			break
		}
		release(dir)
		dir, folder = parent, above
	}
	return dir, nil
}
