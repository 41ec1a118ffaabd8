package disk

import (
	"context"
	"os"

	"golang.org/x/sys/unix"

	"lakegate/internal/store"
)

var _ store.Mover = (*Store)(nil)

// Move implements store.Mover.
func (s *Store) Move(ctx context.Context, source, target store.Target) error {
	if err := checkName(target.Key); err != nil {
		return err
	}
	return s.change(ctx, target, func() (*os.File, error) {
		moved, err := s.open(source.Key) // so that it is of the right kind, and no link
		if err != nil {
			return nil, err
		}
		release(moved)
		oldFolder, oldName := source.Key.Split()
		from, err := s.open(oldFolder)
		if err != nil {
			return nil, err
		}
		newFolder, newName := target.Key.Split()
		to, err := s.makeFolders(newFolder)
		if err != nil {
			return from, err
		}
		defer release(to)
		if kind, err := kindOf(to, newName); err != nil {
			return from, err
		} else if kind != 0 && (kind != unix.S_IFREG || source.Key.IsFolder()) {
			return from, store.ErrNameConflict
		}
		if err := unix.Renameat(descriptor(from), oldName, descriptor(to), newName); err != nil {
			return from, classify(err)
		}
		if err := to.Sync(); err != nil {
			return from, classify(err)
		}
		return s.prune(from, oldFolder, source.Base)
	})
}
