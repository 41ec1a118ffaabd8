// Package staging keeps on the gateway's own disk the data that a client has
// sent and not yet committed: appends before their flush, blocks before their list.
package staging

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"lakegate/internal/fault"
	"lakegate/internal/object"
)

// AbandonedAfter is how long data is kept once nothing is added to it, as on Azure.
const AbandonedAfter = 7 * 24 * time.Hour

// An Area is a folder with a subfolder for each key, and in that a file for each piece.
type Area struct{ Dir string }

// A Piece is one append or block.
type Piece struct {
	Name string
	Size int64
	path string
}

// Open returns the piece's bytes. It fails if the piece has been replaced by one of another size.
func (p Piece) Open() (*os.File, error) {
	file, err := os.Open(p.path)
	if err != nil {
		return nil, classify(err)
	}
	if stat, err := file.Stat(); err != nil || stat.Size() != p.Size {
		return nil, errors.Join(fault.New(fault.ConditionRace, "the data was replaced while it was being committed"), file.Close())
	}
	return file, nil
}

func (a Area) folder(key string) string {
	digest := sha256.Sum256([]byte(key))
	return filepath.Join(a.Dir, hex.EncodeToString(digest[:]))
}

// A Draft is a whole body on disk that is not a piece yet.
type Draft struct {
	area Area
	path string
	Size int64
}

// Receive writes a body to its end, durably. The caller keeps or discards it.
func (a Area) Receive(body object.Body) (*Draft, error) {
	if err := os.MkdirAll(a.Dir, 0o700); err != nil {
		return nil, classify(err)
	}
	file, err := os.CreateTemp(a.Dir, "draft-")
	if err != nil {
		return nil, classify(err)
	}
	draft := &Draft{area: a, path: file.Name()}
	draft.Size, err = io.Copy(file, body.Reader)
	if err == nil {
		err = file.Sync()
	}
	if closeErr := file.Close(); err != nil || closeErr != nil {
		draft.Discard()
		return nil, classify(cmp.Or(err, closeErr))
	}
	return draft, nil
}

// Keep makes the draft a piece under a key, in place of one of the same name.
func (d *Draft) Keep(key, name string) error {
	folder := d.area.folder(key)
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return classify(err)
	}
	return classify(os.Rename(d.path, filepath.Join(folder, hex.EncodeToString([]byte(name)))))
}

// Discard removes a draft that was not kept.
func (d *Draft) Discard() { _ = os.Remove(d.path) }

// Pieces returns what is staged under a key, by name.
func (a Area) Pieces(key string) ([]Piece, error) {
	folder := a.folder(key)
	entries, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var pieces []Piece
	for _, entry := range entries {
		name, nameErr := hex.DecodeString(entry.Name())
		if stat, statErr := entry.Info(); nameErr == nil && statErr == nil {
			pieces = append(pieces, Piece{string(name), stat.Size(), filepath.Join(folder, entry.Name())})
		}
	}
	return pieces, classify(err)
}

// Carry moves some pieces to another key, and drops the rest of the old one.
func (a Area) Carry(pieces []Piece, from, to string) error {
	if from == to {
		return nil
	}
	for _, piece := range pieces {
		if err := (&Draft{area: a, path: piece.path}).Keep(to, piece.Name); err != nil {
			return err
		}
	}
	a.Drop(from)
	return nil
}

// Drop removes what is staged under a key. What it fails to remove, Sweep will.
func (a Area) Drop(key string) { _ = os.RemoveAll(a.folder(key)) }

// Sweep removes what has been abandoned.
func (a Area) Sweep() error {
	entries, err := os.ReadDir(a.Dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		if stat, statErr := entry.Info(); statErr == nil && time.Since(stat.ModTime()) > AbandonedAfter {
			err = errors.Join(err, os.RemoveAll(filepath.Join(a.Dir, entry.Name())))
		}
	}
	return err
}

func classify(err error) error {
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return fault.Wrap(fault.StoreFull, err, "the gateway has no room for uncommitted data")
	}
	return err
}
