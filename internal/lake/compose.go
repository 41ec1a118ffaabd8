package lake

import (
	"context"
	"errors"
	"io"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/staging"
	"lakegate/internal/store"
)

// readFirst is the size to give a body that is read from the object it replaces.
// A store then takes in all of it before it writes: MinIO would wait for the
// reader to finish while the reader waited for it.
const readFirst = object.UnknownSize

// partSize is the most that goes to a store in one call. It is a variable for tests.
var partSize int64 = 256 << 20

// A segment is a run of bytes that is opened when its turn comes.
type segment struct {
	size int64
	open func() (io.ReadCloser, error)
	// fromTarget is set if it is read from the object being replaced.
	fromTarget bool
}

func (s *Session) stagedSegment(ctx context.Context, piece staging.Piece, span object.Span) segment {
	ctx = context.WithoutCancel(ctx) // a commit does not depend on its client
	return segment{size: span.Length, open: func() (io.ReadCloser, error) { return s.lake.staging.Blobs.Open(ctx, piece.Blob, span) }}
}

// storedSegment reads a span of one version of the object at p.
func (p place) storedSegment(ctx context.Context, etag string, span object.Span) segment {
	return segment{size: span.Length, fromTarget: true, open: func() (io.ReadCloser, error) {
		content, err := p.store.Read(ctx, p.Key, object.Read{Range: rangeOf(span)})
		if err != nil {
			return nil, p.explain(err)
		}
		if content.ETag != etag {
			content.Close()
			return nil, object.ErrCondition
		}
		return content.Body, nil
	}}
}

func rangeOf(span object.Span) *object.Range {
	return &object.Range{First: span.Offset, Last: span.Offset + span.Length - 1}
}

// A joiner reads segments in turn, and fails if one is shorter than it should be.
type joiner struct {
	segments []segment
	current  io.ReadCloser
	left     int64
}

func (j *joiner) Read(p []byte) (n int, err error) {
	for j.left == 0 {
		if j.close(); len(j.segments) == 0 {
			return 0, io.EOF
		}
		if next := j.segments[0]; next.size > 0 {
			if j.current, err = next.open(); err != nil {
				return 0, err
			}
			j.left = next.size
		}
		j.segments = j.segments[1:]
	}
	n, err = j.current.Read(p[:min(int64(len(p)), j.left)])
	if j.left -= int64(n); j.left == 0 {
		return n, nil
	} else if errors.Is(err, io.EOF) {
		return n, io.ErrUnexpectedEOF
	}
	return n, err
}

func (j *joiner) close() {
	if j.current != nil {
		_ = j.current.Close() // only read
		j.current = nil
	}
}

// compose publishes segments as one object, of any size.
func (p place) compose(ctx context.Context, segments []segment, attributes object.Attributes, condition object.Condition) (object.Info, error) {
	content := &joiner{segments: segments}
	defer content.close()
	var size int64
	selfReading := false
	for _, s := range segments {
		size += s.size
		selfReading = selfReading || s.fromTarget && s.size > 0
	}
	if size > partSize*object.MaxParts {
		return object.Info{}, fault.New(fault.TooLarge, "a file may have at most %d bytes", partSize*object.MaxParts)
	}
	if size <= partSize {
		if selfReading {
			size = readFirst
		}
		return p.put(ctx, object.Body{Reader: content, Size: size}, attributes, condition)
	}
	return p.inParts(ctx, size, attributes, condition, func(upload store.Upload, number int, span object.Span) (object.Part, error) {
		return p.store.PutPart(ctx, upload, number, object.Body{Reader: io.LimitReader(content, span.Length), Size: span.Length})
	})
}

// inParts publishes an object by way of a multipart upload, whose parts fill makes in order.
func (p place) inParts(ctx context.Context, size int64, attributes object.Attributes, condition object.Condition,
	fill func(upload store.Upload, number int, span object.Span) (object.Part, error),
) (info object.Info, err error) {
	upload := store.Upload{Key: p.Key}
	if upload.ID, err = p.store.StartUpload(ctx, p.Key, attributes); err != nil {
		return info, p.explain(err)
	}
	var parts []object.Part
	for offset := int64(0); offset < size && err == nil; offset += partSize {
		span := object.Span{Offset: offset, Length: min(partSize, size-offset)}
		var part object.Part
		part, err = fill(upload, len(parts)+1, span)
		part.Size = span.Length
		parts = append(parts, part)
	}
	if err == nil {
		info, err = p.store.CompleteUpload(ctx, p.target(condition), upload.ID, parts)
	}
	if err != nil {
		_ = p.store.AbortUpload(context.WithoutCancel(ctx), upload) // the store expires what is left
	}
	return info, p.explain(err)
}

// duplicate makes a copy of one version of a file, within a store or between two.
func duplicate(ctx context.Context, from place, source object.Info, to place, condition object.Condition) (object.Info, error) {
	// Below this, passing the bytes through is cheap, and keeps the ETag.
	const worthParts = 16 << 20
	copier, can := to.store.(store.Copier)
	original := store.Source{Key: from.Key, ETag: source.ETag}
	switch {
	case !can || !from.Store.SameAs(to.Store):
	case !condition.IsSet() && source.Size <= object.MaxSingleSize:
		info, err := copier.Copy(ctx, original, to.target(condition), source.Attributes)
		return info, to.explain(err)
	case source.Size > worthParts:
		// Unlike a store's copy, the completion of an upload can be trusted with a condition.
		return to.inParts(ctx, source.Size, source.Attributes, condition, func(upload store.Upload, number int, span object.Span) (object.Part, error) {
			return copier.CopyPart(ctx, original, rangeOf(span), upload, number)
		})
	}
	whole := from.storedSegment(ctx, source.ETag, object.Span{Length: source.Size})
	whole.fromTarget = false
	return to.compose(ctx, []segment{whole}, source.Attributes, condition)
}
