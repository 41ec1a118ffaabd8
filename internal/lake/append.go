package lake

import (
	"context"
	"maps"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/staging"
	"lakegate/workspace"
)

// Append stages bytes for a position in a file. Appends may come in any order, at
// once, and more than once. Nobody sees them before a Flush.
func (s *Session) Append(ctx context.Context, path workspace.Path, position int64, body object.Body, leaseID string) error {
	return s.stage(ctx, access.Append, path, body, leaseID, func(c *change, draft staging.Piece) (string, string, error) {
		file, err := c.existingFile(ctx, object.Condition{})
		if err != nil {
			return "", "", err
		}
		piece, err := appendTo(file.Info, position, draft)
		return c.name(), piece.label(), err
	})
}

// stage authorizes a write and takes in its body, with no claim held while the client sends.
// Then it keeps that for the holder and under the label that place returns.
func (s *Session) stage(ctx context.Context, action access.Action, path workspace.Path, body object.Body, leaseID string,
	place func(*change, staging.Piece) (holder, label string, err error),
) error {
	c, err := s.authorizeChange(ctx, action, path)
	if err != nil {
		return err
	}
	area := s.lake.staging
	draft, err := area.Receive(ctx, body)
	if err != nil {
		return err
	}
	var holder, label string
	release, err := c.claim(ctx, false, object.Condition{Lease: leaseID})
	if err == nil {
		defer release()
		holder, label, err = place(c, draft)
	}
	if err != nil {
		area.Discard(ctx, draft)
		return err
	}
	return area.Keep(ctx, draft, holder, label)
}

func appendTo(file object.Info, position int64, draft staging.Piece) (appended, error) {
	if position < file.Size {
		return appended{}, fault.New(fault.InvalidPosition, "the file has %d bytes, and those cannot be changed by an append", file.Size)
	}
	return appended{draft, position, versionOf(file), -1}, nil
}

func (c *change) existingFile(ctx context.Context, condition object.Condition) (Entry, error) {
	entry, err := c.existing(ctx, condition)
	if err == nil && entry.IsFolder {
		err = ConflictError{true, errSameName}
	}
	return entry, err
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
	c, err := s.authorizeChange(ctx, access.Append, path)
	if err != nil {
		return object.Info{}, err
	}
	var last staging.Piece
	if flush.Last != nil {
		if last, err = s.lake.staging.Receive(ctx, *flush.Last); err != nil {
			return object.Info{}, err
		}
		defer s.lake.staging.Discard(ctx, last)
	}
	release, err := c.claim(ctx, true, flush.If)
	if err != nil {
		return object.Info{}, err
	}
	defer release()
	file, err := c.existingFile(ctx, flush.If)
	if err != nil {
		return object.Info{}, err
	}
	appends, err := s.appendsTo(ctx, c.place, file.Info)
	if err != nil {
		return object.Info{}, err
	}
	added, later, err := s.cover(ctx, appends, file.Size, flush.Position)
	if err != nil {
		return object.Info{}, err
	}
	if last.Size > 0 {
		added = append(added, s.stagedSegment(ctx, last, object.Span{Length: last.Size}))
	}
	if !flush.Retain {
		later = nil
	}
	headers := map[string]string{}
	maps.Copy(headers, file.Headers)
	maps.Copy(headers, flush.Headers)
	return c.rewrite(ctx, file, added, file.With(object.Attributes{Headers: headers}), later)
}

// rewrite replaces a file with itself and more, and keeps only some of what is staged for it.
func (c *change) rewrite(ctx context.Context, file Entry, added []segment, attributes object.Attributes, kept []appended) (info object.Info, err error) {
	ctx = context.WithoutCancel(ctx) // a retry should find it done, not half done
	area, length := c.session.lake.staging, file.Size
	for _, segment := range added {
		length += segment.size
	}
	// The kept pieces are marked first, so that they are good whether or not the new version lands.
	keptLabels := map[string]bool{}
	for _, piece := range kept {
		piece.version, piece.nextLength = versionOf(file.Info), length
		if err := area.Keep(ctx, piece.Piece, c.name(), piece.label()); err != nil {
			return info, err
		}
		keptLabels[piece.label()] = true
	}
	compose := func(ctx context.Context, _ *Entry) (object.Info, error) {
		segments := append([]segment{c.storedSegment(ctx, file.ETag, object.Span{Length: file.Size})}, added...)
		return c.compose(ctx, segments, attributes, object.Condition{Match: file.ETag})
	}
	switch {
	case len(added) == 0 && maps.Equal(attributes.Headers, file.Headers) && maps.Equal(attributes.Metadata, file.Metadata):
		info = file.Info
	case c.inFilesystem:
		info, err = c.writeWithNode(ctx, &file, *file.Node, nil, compose)
	default:
		info, err = compose(ctx, &file)
	}
	if err == nil {
		_ = area.Drop(ctx, c.name(), keptLabels) // what stays is for a version that is gone, and is swept
	}
	return info, err
}

// SetAttributes replaces the content headers or the metadata of a file or a
// folder. A nil map leaves that part as it is.
func (s *Session) SetAttributes(ctx context.Context, path workspace.Path, attributes object.Attributes, condition object.Condition) (object.Info, error) {
	c, err := s.authorizeChange(ctx, access.Alter, path)
	if err != nil {
		return object.Info{}, err
	}
	release, err := c.claim(ctx, true, condition)
	if err != nil {
		return object.Info{}, err
	}
	defer release()
	entry, err := c.existing(ctx, condition)
	if err != nil {
		return object.Info{}, err
	}
	attributes = entry.With(attributes)
	if entry.IsFolder {
		return c.asFolder().put(ctx, noBody(), attributes, object.Condition{})
	}
	pending, err := s.appendsTo(ctx, c.place, entry.Info)
	if err != nil {
		return object.Info{}, err
	}
	return c.rewrite(ctx, entry, nil, attributes, pending)
}
