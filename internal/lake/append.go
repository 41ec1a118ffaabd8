package lake

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/staging"
	"lakegate/workspace"
)

// appendsKey ties staged appends to one version of a file, so that they can never
// become part of another file that takes its name.
func appendsKey(p place, version object.Info) string {
	return fmt.Sprint("appends ", version.ETag, " ", version.Modified.Unix(), " ", p.name())
}

func (s *Session) dropStaged(p place, old *Entry) {
	s.lake.staging.Drop(blocksKey(p))
	if old != nil {
		s.lake.staging.Drop(appendsKey(p, old.Info))
	}
}

// Append stages bytes for a position in a file, and returns their count. Appends
// may come in any order, at once, and more than once. Nobody sees them before a Flush.
func (s *Session) Append(ctx context.Context, path workspace.Path, position int64, body object.Body, leaseID string) (int64, error) {
	p, err := s.authorizePlace(ctx, path)
	if err != nil {
		return 0, err
	}
	draft, err := s.lake.staging.Receive(body)
	if err != nil {
		return 0, err
	}
	defer draft.Discard()
	release, err := s.share(ctx, p, object.Condition{Lease: leaseID})
	if err != nil {
		return 0, err
	}
	defer release()
	file, err := s.existingFile(ctx, path, object.Condition{})
	if err != nil {
		return 0, err
	}
	if position < file.Size {
		return 0, fault.New(fault.InvalidPosition, "the file has %d bytes, and those cannot be changed by an append", file.Size)
	}
	return draft.Size, draft.Keep(appendsKey(p, file), strconv.FormatInt(position, 10))
}

func (s *Session) existingFile(ctx context.Context, path workspace.Path, condition object.Condition) (object.Info, error) {
	entry, err := s.existing(ctx, path, condition)
	if err != nil {
		return object.Info{}, err
	}
	return entry.Info, checkVacancy(&entry, false, object.Condition{})
}

// A Flush makes appended bytes part of a file.
type Flush struct {
	// Length is what the file's length is to be. Every byte up to it must have been appended.
	Length int64
	// Retain keeps the appends beyond Length for a later flush.
	Retain bool
	// Headers replace those of the file's content headers that they name.
	Headers map[string]string
	If      object.Condition
}

// Flush publishes the longer file in one step.
func (s *Session) Flush(ctx context.Context, path workspace.Path, flush Flush) (object.Info, error) {
	p, release, err := s.seizeToWrite(ctx, path, flush.If)
	if err != nil {
		return object.Info{}, err
	}
	defer release()
	file, err := s.existingFile(ctx, path, flush.If)
	if err != nil {
		return object.Info{}, err
	}
	pieces, err := s.lake.staging.Pieces(appendsKey(p, file))
	if err != nil {
		return object.Info{}, err
	}
	added, later, err := cover(pieces, file.Size, flush.Length)
	if err != nil {
		return object.Info{}, err
	}
	if !flush.Retain {
		later = nil
	}
	attributes := object.Attributes{Headers: map[string]string{}, Metadata: file.Metadata}
	maps.Copy(attributes.Headers, file.Headers)
	maps.Copy(attributes.Headers, flush.Headers)
	if len(added) == 0 && maps.Equal(attributes.Headers, file.Headers) {
		if !flush.Retain {
			s.lake.staging.Drop(appendsKey(p, file))
		}
		return file, nil
	}
	return s.rewrite(ctx, p, file, added, attributes, later)
}

// cover returns the segments that lead from one length to another, and the pieces that reach beyond it.
func cover(pieces []staging.Piece, from, to int64) (segments []segment, later []staging.Piece, err error) {
	start := func(piece staging.Piece) int64 {
		position, _ := strconv.ParseInt(piece.Name, 10, 64) // Append named it
		return position
	}
	slices.SortFunc(pieces, func(a, b staging.Piece) int { return cmp.Compare(start(a), start(b)) })
	for _, piece := range pieces {
		end := start(piece) + piece.Size
		if reach := min(end, to); start(piece) <= from && reach > from {
			segments = append(segments, stagedSegment(piece, object.Span{Offset: from - start(piece), Length: reach - from}))
			from = reach
		}
		if end > to {
			later = append(later, piece)
		}
	}
	if from != to {
		return nil, nil, fault.New(fault.InvalidPosition, "the file with its appends has %d bytes without a gap, so it cannot be flushed at %d", from, to)
	}
	return segments, later, nil
}

// rewrite replaces a file with itself and more, and keeps some appends for the new version.
func (s *Session) rewrite(ctx context.Context, p place, file object.Info, added []segment, attributes object.Attributes, kept []staging.Piece) (object.Info, error) {
	ctx = context.WithoutCancel(ctx) // a retry should find it done, not half done
	segments := append([]segment{p.storedSegment(ctx, file.ETag, object.Span{Length: file.Size})}, added...)
	info, err := p.compose(ctx, segments, attributes, object.Condition{Match: file.ETag})
	if err != nil {
		return object.Info{}, err
	}
	if len(kept) == 0 {
		s.lake.staging.Drop(appendsKey(p, file))
		return info, nil
	}
	// Only a read gives the time by which later appends will know this version.
	current, err := p.store.Read(ctx, p.Key, object.Read{InfoOnly: true})
	if err != nil {
		return object.Info{}, p.explain(err)
	}
	return info, s.lake.staging.Carry(kept, appendsKey(p, file), appendsKey(p, current.Info))
}

// SetAttributes replaces the content headers or the metadata of a file or a
// folder. A nil map leaves that part as it is.
func (s *Session) SetAttributes(ctx context.Context, path workspace.Path, attributes object.Attributes, condition object.Condition) (object.Info, error) {
	p, release, err := s.seizeToWrite(ctx, path, condition)
	if err != nil {
		return object.Info{}, err
	}
	defer release()
	entry, err := s.existing(ctx, path, condition)
	if err != nil {
		return object.Info{}, err
	}
	attributes = entry.With(attributes)
	if entry.IsFolder {
		return p.asFolder().put(ctx, noBody(), attributes, object.Condition{})
	}
	pending, err := s.lake.staging.Pieces(appendsKey(p, entry.Info))
	if err != nil {
		return object.Info{}, err
	}
	return s.rewrite(ctx, p, entry.Info, nil, attributes, pending)
}
