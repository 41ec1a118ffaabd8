// Package staging keeps on the gateway's own disk the data that a client has
// sent and not yet committed: appends before their flush, blocks before their list.
package staging

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"lakegate/internal/claims"
)

// AbandonedAfter is how long data is kept once nothing is added to it, as on Azure.
const AbandonedAfter = 7 * 24 * time.Hour

// ownerFile is in each subfolder, and holds the name that its pieces are for.
const ownerFile = "for"

// An Area is a folder with a subfolder for each file that has data staged, and
// in that a file for each piece. It is safe for concurrent use.
type Area struct {
	dir   string
	mutex sync.Mutex
	// owners are the names that have a subfolder.
	owners map[string]bool
}

// Open returns the area in dir, with what an earlier process left there.
func Open(dir string) (*Area, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	a := &Area{dir: dir, owners: map[string]bool{}}
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if owner, err := fs.ReadFile(os.DirFS(dir), entry.Name()+"/"+ownerFile); err == nil && a.folder(string(owner)) == filepath.Join(dir, entry.Name()) {
			a.owners[string(owner)] = true
		} else if err := os.RemoveAll(filepath.Join(dir, entry.Name())); err != nil {
			return nil, err
		}
	}
	return a, err
}

func (a *Area) folder(owner string) string {
	digest := sha256.Sum256([]byte(owner))
	return filepath.Join(a.dir, hex.EncodeToString(digest[:]))
}

// Keep makes a draft a piece of a file, in place of one with the same label.
func (a *Area) Keep(piece Piece, owner, label string) error {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	folder := a.folder(owner)
	if !a.owners[owner] {
		if err := errors.Join(os.MkdirAll(folder, 0o700), os.WriteFile(filepath.Join(folder, ownerFile), []byte(owner), 0o600)); err != nil {
			return classify(err)
		}
		a.owners[owner] = true
	}
	return classify(os.Rename(piece.path, filepath.Join(folder, hex.EncodeToString([]byte(label)))))
}

// Relabel gives a piece a second label. It keeps the old one until DropExcept.
func (a *Area) Relabel(piece Piece, owner, label string) error {
	if label == piece.Label {
		return nil
	}
	link := Piece{path: filepath.Join(a.dir, "link-"+rand.Text())}
	defer link.Discard()
	if err := os.Link(piece.path, link.path); err != nil {
		return classify(err)
	}
	return a.Keep(link, owner, label)
}

// Pieces returns what is staged for a file, by label.
func (a *Area) Pieces(owner string) ([]Piece, error) {
	folder := a.folder(owner)
	entries, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var pieces []Piece
	for _, entry := range entries {
		label, labelErr := hex.DecodeString(entry.Name())
		if stat, statErr := entry.Info(); labelErr == nil && statErr == nil {
			pieces = append(pieces, Piece{string(label), stat.Size(), filepath.Join(folder, entry.Name())})
		}
	}
	return pieces, err
}

// Drop removes what is staged for a file.
func (a *Area) Drop(owner string) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if a.owners[owner] {
		a.drop(owner)
	}
}

// DropExcept is Drop but for some labels.
func (a *Area) DropExcept(owner string, labels map[string]bool) {
	if len(labels) == 0 {
		a.Drop(owner)
		return
	}
	pieces, _ := a.Pieces(owner) // what stays is for a version that is gone, and is swept
	for _, piece := range pieces {
		if !labels[piece.Label] {
			piece.Discard()
		}
	}
}

// DropTree is Drop for a name and all beneath it.
func (a *Area) DropTree(name string) {
	a.dropWhere(func(owner string) bool { return claims.Within(owner, name) })
}

// HoldsTree reports whether anything is staged for a name or beneath it.
func (a *Area) HoldsTree(name string) bool {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	for owner := range a.owners {
		if claims.Within(owner, name) {
			return true
		}
	}
	return false
}

// Sweep removes what has been abandoned.
func (a *Area) Sweep() {
	a.dropWhere(func(owner string) bool {
		stat, err := os.Stat(a.folder(owner))
		return err != nil || time.Since(stat.ModTime()) > AbandonedAfter
	})
}

func (a *Area) dropWhere(doomed func(owner string) bool) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	for owner := range a.owners {
		if doomed(owner) {
			a.drop(owner)
		}
	}
}

// drop leaves to the next Sweep what it fails to remove.
func (a *Area) drop(owner string) {
	if os.RemoveAll(a.folder(owner)) == nil {
		delete(a.owners, owner)
	}
}
