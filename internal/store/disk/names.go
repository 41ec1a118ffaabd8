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

const (
	maxSegment = 255

	// The process's umask narrows these further.
	fileMode    = 0o666
	folderMode  = 0o777
	privateMode = 0o700
)

// change checks the target's condition and then makes a change, with no other
// change between the two, not even one from another process. The folder that
// the change returns is synced afterwards, so that writers do not queue for the disk.
func (s *Store) change(ctx context.Context, target store.Target, do func() (changed *os.File, err error)) error {
	changed, err := func() (*os.File, error) {
		s.names.Lock()
		defer s.names.Unlock()
		root, err := s.openRoot()
		if err != nil {
			return nil, err
		}
		defer release(root) // which also drops the lock on it
		if err := unix.Flock(descriptor(root), unix.LOCK_EX); err != nil {
			return nil, classify(err)
		}
		if target.If.IsSet() {
			current, err := s.current(ctx, target.Key)
			if err != nil {
				return nil, err
			}
			if err := target.If.CheckWrite(current); err != nil {
				return nil, err
			}
		}
		return do()
	}()
	if changed == nil {
		return err
	}
	defer release(changed)
	if err != nil {
		return err
	}
	return classify(changed.Sync())
}

func checkName(key workspace.Path) error {
	if first, _ := key.Cut(); first == workFolder {
		return errReserved
	}
	for name, rest := key.Cut(); name != ""; name, rest = rest.Cut() {
		if len(name) > maxSegment {
			return errNameTooLong
		}
	}
	return nil
}

// makeFolders opens a folder, making it and its parents where they are missing.
func (s *Store) makeFolders(folder workspace.Path) (*os.File, error) {
	current, err := s.openRoot()
	for name, rest := folder.Cut(); name != "" && err == nil; name, rest = rest.Cut() {
		parent := current
		current, err = enter(parent, name, folderMode)
		release(parent)
	}
	return current, err
}

// enter opens a subfolder, making it durably if it is missing.
func enter(parent *os.File, name string, mode uint32) (*os.File, error) {
	dir, err := openChild(parent, name, true)
	if !errors.Is(err, fault.NotFound) {
		return dir, err
	}
	if err := unix.Mkdirat(descriptor(parent), name, mode); err != nil && !errors.Is(err, unix.EEXIST) {
		return nil, classify(err)
	}
	if err := parent.Sync(); err != nil {
		return nil, classify(err)
	}
	if dir, err = openChild(parent, name, true); errors.Is(err, fault.NotFound) {
		return nil, store.ErrNameConflict
	}
	return dir, err
}

// kindOf returns the S_IFMT bits of a child, or 0 if there is none.
func kindOf(parent *os.File, name string) (uint32, error) {
	var stat unix.Stat_t
	err := unix.Fstatat(descriptor(parent), name, &stat, unix.AT_SYMLINK_NOFOLLOW)
	if isAny(err, unix.ENOENT, unix.ENAMETOOLONG) {
		return 0, nil
	}
	return uint32(stat.Mode & unix.S_IFMT), classify(err) //nolint:unconvert // Mode is narrower on macOS
}
