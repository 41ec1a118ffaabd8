package staging

import (
	"cmp"
	"errors"
	"io"
	"os"
	"syscall"

	"lakegate/internal/fault"
	"lakegate/internal/object"
)

// A Piece is one append or block.
type Piece struct {
	Label string
	Size  int64
	path  string
}

// Receive writes a body to its end, as a draft: a piece of no file yet. The
// caller discards it, which does nothing once it has been kept.
func (a *Area) Receive(body object.Body) (Piece, error) {
	file, err := os.CreateTemp(a.dir, "draft-")
	if err != nil {
		return Piece{}, classify(err)
	}
	draft := Piece{path: file.Name()}
	if draft.Size, err = io.Copy(file, body.Reader); err == nil {
		err = file.Sync()
	}
	if err = cmp.Or(err, file.Close()); err != nil {
		draft.Discard()
	}
	return draft, classify(err)
}

// Discard removes the piece.
func (p Piece) Discard() { _ = os.Remove(p.path) }

// Open returns the piece's bytes. It fails if the piece has been replaced by one of another size.
func (p Piece) Open() (*os.File, error) {
	file, err := os.Open(p.path)
	if err != nil {
		return nil, err
	}
	if stat, err := file.Stat(); err != nil || stat.Size() != p.Size {
		return nil, errors.Join(fault.New(fault.ConditionRace, "the data was replaced while it was being committed"), file.Close())
	}
	return file, nil
}

func classify(err error) error {
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return fault.Wrap(fault.StoreFull, err, "the gateway has no room for uncommitted data")
	}
	return err
}
