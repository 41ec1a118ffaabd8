package lake

import (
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

// blockHolder is whom staged blocks are kept for. In a Filesystem each caller has
// their own, since whoever commits a block comes to own and read it.
func (s *Session) blockHolder(d *decision, p place) string {
	if _, inFilesystem := d.Site(); inFilesystem {
		return p.name() + "//" + s.caller.ID
	}
	return p.name()
}

// stagedBlocks returns the pieces that are blocks, labelled with their ids.
func (s *Session) stagedBlocks(ctx context.Context, d *decision, p place) (blocks []staging.Piece, err error) {
	pieces, err := s.lake.staging.Pieces(ctx, s.blockHolder(d, p))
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
	return s.stage(ctx, access.Write, path, body, leaseID, func(c *change, _ staging.Piece) (string, string, error) {
		return s.blockHolder(c.decision, c.place), blockLabel + id, nil
	})
}

// A BlockChoice names a block, and where it may come from. Staged blocks go first.
type BlockChoice struct {
	ID                string
	Staged, Committed bool
}

// CommitBlocks replaces a file with the chosen blocks, and discards the other staged ones.
func (s *Session) CommitBlocks(ctx context.Context, path workspace.Path, choices []BlockChoice, attributes object.Attributes, how Creation) (object.Info, error) {
	c, err := s.authorizeChange(ctx, access.Write, path)
	if err != nil {
		return object.Info{}, err
	}
	appends := func(replaced *Entry) (access.Action, error) {
		if _, _, reuses, err := c.chooseBlocks(ctx, choices, replaced); err != nil || !reuses {
			return "", err
		}
		return access.Append, nil
	}
	return c.publish(ctx, publication{Creation: how, alone: true, looks: true, continues: appends}, func(ctx context.Context, replaced *Entry) (object.Info, error) {
		ctx = context.WithoutCancel(ctx) // a retry should find it done, not half done
		segments, blocks, _, err := c.chooseBlocks(ctx, choices, replaced)
		if err != nil {
			return object.Info{}, err
		}
		info, err := c.compose(ctx, segments, attributes, how.If)
		if err != nil {
			return object.Info{}, err
		}
		return info, s.lake.state.SetBlocks(ctx, c.name(), info.ETag, blocks)
	})
}

// chooseBlocks also reports whether any block is one of the file's own.
func (c *change) chooseBlocks(ctx context.Context, choices []BlockChoice, file *Entry) (segments []segment, blocks []Block, reuses bool, err error) {
	staged, committed, err := c.blockSegments(ctx, file)
	if err != nil {
		return nil, nil, false, err
	}
	segments, blocks = make([]segment, len(choices)), make([]Block, len(choices))
	for i, choice := range choices {
		chosen, found := staged[choice.ID]
		if found = found && choice.Staged; !found && choice.Committed {
			chosen, found = committed[choice.ID]
			reuses = true
		}
		if !found {
			return nil, nil, false, fault.New(fault.InvalidBlocks, "block %d of the list was not uploaded, or has been discarded", i+1)
		}
		segments[i], blocks[i] = chosen, Block{ID: choice.ID, Size: chosen.size}
	}
	return segments, blocks, reuses, nil
}

func (c *change) blockSegments(ctx context.Context, file *Entry) (staged, committed map[string]segment, err error) {
	pieces, err := c.session.stagedBlocks(ctx, c.decision, c.place)
	if err != nil {
		return nil, nil, err
	}
	staged, committed = map[string]segment{}, map[string]segment{}
	for _, piece := range pieces {
		staged[piece.Label] = c.session.stagedSegment(ctx, piece, object.Span{Length: piece.Size})
	}
	if file == nil {
		return staged, committed, nil
	}
	blocks, err := c.session.lake.state.Blocks(ctx, c.name(), file.ETag)
	var offset int64
	for _, block := range blocks {
		committed[block.ID] = c.storedSegment(ctx, file.ETag, object.Span{Offset: offset, Length: block.Size})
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
	d, err := s.lookUp(ctx, access.Stat, path.AsFile())
	if err != nil {
		return list, err
	}
	p, err := s.placeOf(ctx, d)
	if err != nil {
		return list, err
	}
	file, err := s.entryOf(ctx, d, object.Read{InfoOnly: true}, object.Condition{})
	if err == nil {
		list.File = &file
		list.Committed, err = s.lake.state.Blocks(ctx, p.name(), file.ETag)
	}
	_, inFilesystem := d.Site()
	if err = fault.IgnoreAbsent(err); err == nil && (inFilesystem || s.mayWrite(d.Path)) {
		var pieces []staging.Piece
		pieces, err = s.stagedBlocks(ctx, d, p)
		for _, piece := range pieces {
			list.Staged = append(list.Staged, Block{ID: piece.Label, Size: piece.Size})
		}
	}
	if err == nil && list.File == nil && list.Staged == nil {
		err = object.ErrNotFound
	}
	return list, err
}
