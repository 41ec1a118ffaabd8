package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/workspace"
)

// Everything below the root is opened one segment at a time, relative to its
// parent and with O_NOFOLLOW, so that no link is followed even if one is swapped
// in meanwhile. O_NONBLOCK keeps a pipe from hanging the open.
const openFlags = unix.O_RDONLY | unix.O_NOFOLLOW | unix.O_NONBLOCK | unix.O_CLOEXEC

func (s *Store) openRoot() (*os.File, error) {
	root, err := os.OpenFile(s.root, os.O_RDONLY|unix.O_DIRECTORY, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Wrap(fault.StoreGone, err, "the store's folder does not exist")
	}
	return root, classify(err)
}

// open returns the regular file or the folder that a key names, or object.ErrNotFound.
func (s *Store) open(key workspace.Path) (*os.File, error) {
	if first, _ := key.Cut(); first == workFolder {
		return nil, object.ErrNotFound
	}
	current, err := s.openRoot()
	for name, rest := key.Cut(); name != "" && err == nil; name, rest = rest.Cut() {
		parent := current
		current, err = openChild(parent, name, !rest.IsRoot() || key.IsFolder())
		release(parent)
	}
	return current, err
}

func openChild(parent *os.File, name string, isFolder bool) (*os.File, error) {
	flags := openFlags
	if isFolder {
		flags |= unix.O_DIRECTORY
	}
	fd, err := unix.Openat(descriptor(parent), name, flags, 0)
	for errors.Is(err, unix.EINTR) {
		fd, err = unix.Openat(descriptor(parent), name, flags, 0)
	}
	path := filepath.Join(parent.Name(), name)
	if isAny(err, unix.ENOENT, unix.ENOTDIR, unix.ELOOP, unix.ENXIO, unix.ENAMETOOLONG) {
		return nil, object.ErrNotFound
	} else if err != nil {
		return nil, classify(&fs.PathError{Op: "open", Path: path, Err: err})
	}
	var stat unix.Stat_t
	if err := unix.Fstat(fd, &stat); err != nil || !isFolder && stat.Mode&unix.S_IFMT != unix.S_IFREG {
		_ = unix.Close(fd)
		if err != nil {
			return nil, classify(err)
		}
		return nil, object.ErrNotFound
	}
	return os.NewFile(uintptr(fd), path), nil
}

func descriptor(file *os.File) int { return int(file.Fd()) }

// release closes a file that holds no unsynced write.
func release(file *os.File) { _ = file.Close() }

func isAny(err error, targets ...error) bool {
	for _, target := range targets {
		if errors.Is(err, target) {
			return true
		}
	}
	return false
}
