// Package staging keeps appends and blocks until they are committed. Their bytes
// are blobs that never change, and the state says which file each is for.
package staging

import (
	"context"
	"crypto/rand"
	"io"
	"iter"
	"regexp"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"lakegate/internal/object"
	"lakegate/internal/state"
)

// abandonedAfter is how long a file's pieces are kept after the last was added, as in Azure.
const abandonedAfter = 7 * 24 * time.Hour

// strayAfter is longer than any request takes between receiving a blob and keeping it.
const strayAfter = 24 * time.Hour

// blobName is what Receive draws. An operator may have pointed the area at a folder that holds more.
var blobName = regexp.MustCompile(`^[A-Z2-7]{26,}$`)

// Blobs is where the bytes go. Every gateway that serves the state must reach the same.
type Blobs interface {
	// Put returns once the blob would outlast a crash, and leaves none if the body fails.
	Put(ctx context.Context, name string, body object.Body) (size int64, err error)
	Open(ctx context.Context, name string, span object.Span) (io.ReadCloser, error)
	Delete(ctx context.Context, name string) error
	// Older yields the blobs that were put before a time.
	Older(ctx context.Context, than time.Time) iter.Seq2[string, error]
}

// An Area is safe for concurrent use. What its calls fail to remove is left to Sweep.
type Area struct {
	DB    *state.DB
	Blobs Blobs
}

// A Piece is one append or block.
type Piece = state.Piece

// Receive takes in a body to its end, as a piece of no file yet. The caller keeps or discards it.
func (a *Area) Receive(ctx context.Context, body object.Body) (draft Piece, err error) {
	draft.Blob = rand.Text()
	draft.Size, err = a.Blobs.Put(ctx, draft.Blob, body)
	return draft, err
}

// Discard removes a piece that was received and not kept.
func (a *Area) Discard(ctx context.Context, draft Piece) { a.delete(ctx, draft.Blob) }

func (a *Area) delete(ctx context.Context, blobs ...string) {
	for _, blob := range blobs {
		if a.Blobs.Delete(context.WithoutCancel(ctx), blob) != nil {
			return
		}
	}
}

// Keep makes a piece a file's under a label, in place of one that had the label. It also relabels one of the file's own.
func (a *Area) Keep(ctx context.Context, piece Piece, owner, label string) error {
	piece.Label = label
	replaced, err := a.DB.Stage(context.WithoutCancel(ctx), owner, piece)
	a.delete(ctx, replaced...)
	return err
}

// Pieces returns what is staged for a file, by label.
func (a *Area) Pieces(ctx context.Context, owner string) ([]Piece, error) {
	return a.DB.Staged(ctx, owner)
}

// Drop removes what is staged for a file, but for some labels.
func (a *Area) Drop(ctx context.Context, owner string, except map[string]bool) error {
	pieces, err := a.DB.Staged(context.WithoutCancel(ctx), owner)
	if err != nil {
		return err
	}
	return a.drop(ctx, slices.DeleteFunc(pieces, func(piece Piece) bool { return except[piece.Label] }))
}

// DropTree removes what is staged for a name and all beneath it.
func (a *Area) DropTree(ctx context.Context, name string) error {
	pieces, err := a.DB.StagedInTree(context.WithoutCancel(ctx), name)
	if err != nil {
		return err
	}
	return a.drop(ctx, pieces)
}

// HoldsTree reports whether anything is staged for a name or beneath it.
func (a *Area) HoldsTree(ctx context.Context, name string) (bool, error) {
	pieces, err := a.DB.StagedInTree(ctx, name)
	return len(pieces) > 0, err
}

func (a *Area) drop(ctx context.Context, pieces []Piece) error {
	if len(pieces) == 0 {
		return nil
	}
	if err := a.DB.Unstage(context.WithoutCancel(ctx), pieces); err != nil {
		return err
	}
	var group errgroup.Group
	group.SetLimit(16)
	for _, piece := range pieces {
		group.Go(func() error {
			a.delete(ctx, piece.Blob)
			return nil
		})
	}
	return group.Wait()
}

// Sweep removes what has been abandoned by a time, and the blobs of no piece.
func (a *Area) Sweep(ctx context.Context, now time.Time) error {
	abandoned, err := a.DB.Abandoned(ctx, now.Add(-abandonedAfter))
	if err == nil {
		err = a.drop(ctx, abandoned)
	}
	if err != nil {
		return err
	}
	for blob, err := range a.Blobs.Older(ctx, now.Add(-strayAfter)) {
		if err == nil && !blobName.MatchString(blob) {
			continue
		}
		staged := false
		if err == nil {
			staged, err = a.DB.IsStaged(ctx, blob)
		}
		if err == nil && !staged {
			err = a.Blobs.Delete(ctx, blob)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
