// Package disk keeps objects as plain files under one folder.
//
// Its quirks:
//   - A name is a file or a folder, never both, and a segment has at most 255 bytes.
//   - Symbolic links, devices, sockets and pipes below the root do not exist for it.
//   - A file's ETag and attributes are in an extended attribute. A file that has
//     none, or was changed since, gets an ETag from its size, time and inode.
//   - A folder that falls empty is removed, unless its own key was put.
//   - The name ".lakegate" in the root is its own, for work in progress.
package disk

import (
	"errors"
	"io/fs"
	"sync"
	"syscall"

	"lakegate/internal/fault"
	"lakegate/internal/store"
)

const workFolder = ".lakegate"

// Store is a store.Store on a local file system.
type Store struct {
	root string
	// names is held while a name is made, replaced or removed.
	names sync.Mutex
	swept sync.Once
}

var _ store.Store = (*Store)(nil)

// New returns the store whose root is dir. It writes nothing there until asked to.
func New(dir string) *Store { return &Store{root: dir} }

// classify gives an error of the file system its kind.
func classify(err error) error {
	errno, ok := errors.AsType[syscall.Errno](err)
	switch {
	case !ok:
		return err
	case fault.IsNoRoom(errno):
		return fault.Wrap(fault.StoreFull, err, "the store's disk is full")
	case errno == syscall.ENAMETOOLONG:
		return errNameTooLong
	case errors.Is(errno, fs.ErrPermission), errno == syscall.EROFS:
		return fault.Wrap(fault.StoreRefused, err, "the file system refused the gateway")
	case errors.Is(errno, errors.ErrUnsupported):
		return fault.Wrap(fault.Unsupported, err, "writing to a disk store needs a file system with extended attributes")
	}
	return fault.Wrap(fault.Unavailable, err, "the store's disk failed")
}

var (
	errNameTooLong = fault.New(fault.NameTooLong, "this store takes at most %d bytes between two slashes", maxSegment)
	errReserved    = fault.New(fault.InvalidName, "the name %s at the top of a disk store is reserved", workFolder)
)
