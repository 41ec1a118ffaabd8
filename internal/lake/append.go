package lake

import (
	"context"
	"maps"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/staging"
	"lakegate/workspace"
)

// Append stages bytes for a position in a file. Appends may come in any order, at
// once, and more than once. Nobody sees them before a Flush.
func (s *Session) Append(ctx context.Context, path workspace.Path, position int64, body object.Body, leaseID string) error {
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
	file, err := s.existingFile(ctx, path, object.Condition{})
	if err != nil {
		return err
	}
	piece, err := appendTo(file, position, draft)
	if err != nil {
		return err
	}
	return s.lake.staging.Keep(draft, p.name(), piece.label())
}

// receive authorizes a write and takes in its body, with no claim held while the client sends.
func (s *Session) receive(ctx context.Context, path workspace.Path, body object.Body) (p place, draft staging.Piece, err error) {
	if p, err = s.authorizePlace(ctx, path); err == nil {
		draft, err = s.lake.staging.Receive(body)
	}
	return p, draft, err
}

func appendTo(file object.Info, position int64, draft staging.Piece) (appended, error) {
	if position < file.Size {
		return appended{}, fault.New(fault.InvalidPosition, "the file has %d bytes, and those cannot be changed by an append", file.Size)
	}
	return appended{draft, position, versionOf(file), -1}, nil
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
	// Position is what the file's length is to be. Every byte up to it must have been appended.
	Position int64
	// Last, if set, is appended at Position in the same step, and the file ends after it.
	Last *object.Body
	// Retain keeps the appends beyond the new end for a later flush.
	Retain bool
	// Headers replace those of the file's content headers that they name.
	Headers map[string]string
	If      object.Condition
}

// Flush publishes the longer file in one step.
func (s *Session) Flush(ctx context.Context, path workspace.Path, flush Flush) (object.Info, error) {
	p, err := s.authorizePlace(ctx, path)
	if err != nil {
		return object.Info{}, err
	}
	var last staging.Piece
	if flush.Last != nil {
		if last, err = s.lake.staging.Receive(*flush.Last); err != nil {
			return object.Info{}, err
		}
		defer last.Discard()
	}
	release, err := s.seizeLeased(ctx, p, flush.If)
	if err != nil {
		return object.Info{}, err
	}
	defer release()
	file, err := s.existingFile(ctx, path, flush.If)
	if err != nil {
		return object.Info{}, err
	}
	appends, err := s.appendsTo(p, file)
	if err != nil {
		return object.Info{}, err
	}
	added, later, err := cover(appends, file.Size, flush.Position)
	if err != nil {
		return object.Info{}, err
	}
	if last.Size > 0 {
		added = append(added, stagedSegment(last, object.Span{Length: last.Size}))
	}
	if !flush.Retain {
		later = nil
	}
	headers := map[string]string{}
	maps.Copy(headers, file.Headers)
	maps.Copy(headers, flush.Headers)
	return s.rewrite(ctx, p, file, added, file.With(object.Attributes{Headers: headers}), later)
}

// rewrite replaces a file with itself and more, and keeps only some of what is staged for it.
func (s *Session) rewrite(ctx context.Context, p place, file object.Info, added []segment, attributes object.Attributes, kept []appended) (info object.Info, err error) {
	ctx = context.WithoutCancel(ctx) // a retry should find it done, not half done
	length := file.Size
	for _, segment := range added {
		length += segment.size
	}
	// The kept pieces are marked first, so that they are good whether or not the new version lands.
	keptLabels := map[string]bool{}
	for _, piece := range kept {
		piece.version, piece.nextLength = versionOf(file), length
		if err := s.lake.staging.Relabel(piece.Piece, p.name(), piece.label()); err != nil {
			return info, err
		}
		keptLabels[piece.label()] = true
	}
	if info = file; len(added) > 0 || !maps.Equal(attributes.Headers, file.Headers) || !maps.Equal(attributes.Metadata, file.Metadata) {
		segments := append([]segment{p.storedSegment(ctx, file.ETag, object.Span{Length: file.Size})}, added...)
		if info, err = p.compose(ctx, segments, attributes, object.Condition{Match: file.ETag}); err != nil {
			return info, err
		}
	}
	s.lake.staging.DropExcept(p.name(), keptLabels)
	return info, nil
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
	pending, err := s.appendsTo(p, entry.Info)
	if err != nil {
		return object.Info{}, err
	}
	return s.rewrite(ctx, p, entry.Info, nil, attributes, pending)
}
