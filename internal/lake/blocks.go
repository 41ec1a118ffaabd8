package lake

import (
	"cmp"
	"context"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/staging"
	"lakegate/internal/state"
	"lakegate/workspace"
)

// A Block is one piece of a blob.
type Block = state.Block

const blockLabel = "block "

// stagedBlocks returns the pieces that are blocks, labelled with their ids.
func (s *Session) stagedBlocks(p place) (blocks []staging.Piece, err error) {
	pieces, err := s.lake.staging.Pieces(p.name())
	for _, piece := range pieces {
		var isBlock bool
		if piece.Label, isBlock = strings.CutPrefix(piece.Label, blockLabel); isBlock {
			blocks = append(blocks, piece)
		}
	}
	return blocks, err
}

// PutBlock stages a block, which nobody sees before CommitBlocks lists it.
func (s *Session) PutBlock(ctx context.Context, path workspace.Path, id string, body object.Body, leaseID string) error {
	p, draft, err := s.receive(ctx, path, body)
	if err != nil {
		return err
	}
	defer draft.Discard()
	release, err := s.share(ctx, p, object.Condition{Lease: leaseID})
	if err != nil {
		return err
	}
	defer release()
	return s.lake.staging.Keep(draft, p.name(), blockLabel+id)
}

// A BlockChoice names a block, and where it may come from. Staged blocks go first.
type BlockChoice struct {
	ID                string
	Staged, Committed bool
}

// CommitBlocks replaces a file with the chosen blocks, and discards the other staged ones.
func (s *Session) CommitBlocks(ctx context.Context, path workspace.Path, choices []BlockChoice, attributes object.Attributes, condition object.Condition) (object.Info, error) {
	p, release, err := s.seizeToWrite(ctx, path, condition)
	if err != nil {
		return object.Info{}, err
	}
	defer release()
	ctx = context.WithoutCancel(ctx) // a retry should find it done, not half done
	occupant, err := s.lookFor(ctx, path)
	if err = cmp.Or(err, checkVacancy(occupant, false, condition)); err != nil {
		return object.Info{}, err
	}
	staged, committed, err := s.blockSegments(ctx, p, occupant)
	if err != nil {
		return object.Info{}, err
	}
	segments, blocks := make([]segment, len(choices)), make([]Block, len(choices))
	for i, choice := range choices {
		chosen, found := staged[choice.ID]
		if found = found && choice.Staged; !found && choice.Committed {
			chosen, found = committed[choice.ID]
		}
		if !found {
			return object.Info{}, fault.New(fault.InvalidBlocks, "block %d of the list was not uploaded, or has been discarded", i+1)
		}
		segments[i], blocks[i] = chosen, Block{ID: choice.ID, Size: chosen.size}
	}
	info, err := p.compose(ctx, segments, attributes, condition)
	if err != nil {
		return object.Info{}, err
	}
	if err := s.lake.state.SetBlocks(ctx, p.name(), info.ETag, blocks); err != nil {
		return object.Info{}, err
	}
	s.lake.staging.Drop(p.name())
	return info, nil
}

func (s *Session) blockSegments(ctx context.Context, p place, file *Entry) (staged, committed map[string]segment, err error) {
	pieces, err := s.stagedBlocks(p)
	if err != nil {
		return nil, nil, err
	}
	staged, committed = map[string]segment{}, map[string]segment{}
	for _, piece := range pieces {
		staged[piece.Label] = stagedSegment(piece, object.Span{Length: piece.Size})
	}
	if file == nil {
		return staged, committed, nil
	}
	blocks, err := s.lake.state.Blocks(ctx, p.name(), file.ETag)
	var offset int64
	for _, block := range blocks {
		committed[block.ID] = p.storedSegment(ctx, file.ETag, object.Span{Offset: offset, Length: block.Size})
		offset += block.Size
	}
	return staged, committed, err
}

// A BlockList is what a blob is made of, and what is staged for it.
type BlockList struct {
	// File is nil if nothing has been committed.
	File              *Entry
	Committed, Staged []Block
}

// Blocks returns a file's blocks. Only a caller who may write it sees the staged ones.
func (s *Session) Blocks(ctx context.Context, path workspace.Path) (list BlockList, err error) {
	d, err := s.lookUp(access.Read, path.AsFile())
	if err != nil {
		return list, err
	}
	p, err := s.placeOf(ctx, d)
	if err != nil {
		return list, err
	}
	if list.File, err = s.lookFor(ctx, path); err == nil && list.File != nil {
		list.Committed, err = s.lake.state.Blocks(ctx, p.name(), list.File.ETag)
	}
	if err == nil && s.mayWrite(path, false) {
		var pieces []staging.Piece
		pieces, err = s.stagedBlocks(p)
		for _, piece := range pieces {
			list.Staged = append(list.Staged, Block{ID: piece.Label, Size: piece.Size})
		}
	}
	if err == nil && list.File == nil && list.Staged == nil {
		err = object.ErrNotFound
	}
	return list, err
}
