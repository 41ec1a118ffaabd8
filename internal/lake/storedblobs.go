package lake

import (
	"context"
	"io"
	"iter"
	"time"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/listing"
	"lakegate/workspace"
)

// storedBlobs keeps unflushed data in a store, where every replica finds it.
type storedBlobs struct{ *Lake }

func (b storedBlobs) place(ctx context.Context, name string) (place, error) {
	key, err := workspace.ParsePath(name)
	if err != nil {
		return place{}, err
	}
	return b.placeAtLocation(ctx, b.policy.Snapshot().Policy().Staging.Join(key))
}

func (b storedBlobs) Put(ctx context.Context, name string, body object.Body) (int64, error) {
	p, err := b.place(ctx, name)
	if err != nil {
		return 0, err
	}
	info, err := p.put(ctx, body, object.Attributes{}, object.Condition{})
	return info.Size, err
}

func (b storedBlobs) Open(ctx context.Context, name string, span object.Span) (io.ReadCloser, error) {
	p, err := b.place(ctx, name)
	if err != nil {
		return nil, err
	}
	content, err := p.store.Read(ctx, p.Key, object.Read{Range: rangeOf(span)})
	if err != nil && fault.IgnoreAbsent(err) == nil {
		return nil, fault.Wrap(fault.InvalidPosition, err, "some of the unflushed data is gone from its store; write the file again")
	} else if err != nil {
		return nil, err
	}
	return content.Body, nil
}

func (b storedBlobs) Delete(ctx context.Context, name string) error {
	p, err := b.place(ctx, name)
	if err != nil {
		return err
	}
	return p.delete(ctx, object.Condition{})
}

func (b storedBlobs) Older(ctx context.Context, than time.Time) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		p, err := b.place(ctx, "")
		if err == nil {
			err = p.eachLevel(ctx, func(entries []listing.Entry) error {
				for _, entry := range entries {
					if !entry.IsPrefix && entry.Modified.Before(than) && !yield(entry.Key, nil) {
						return io.EOF
					}
				}
				return nil
			})
		}
		if err != nil && err != io.EOF { //nolint:errorlint // it is the one from above
			yield("", err)
		}
	}
}

// dropStaged discards what was staged for a name that has been replaced or is gone. The change stands if this fails.
func (s *Session) dropStaged(ctx context.Context, name string, beneathToo bool) {
	var err error
	if beneathToo {
		err = s.lake.staging.DropTree(ctx, name)
	} else {
		err = s.lake.staging.Drop(ctx, name, nil)
	}
	if err != nil {
		s.lake.log.Warn("unflushed data stays until it counts as abandoned", s.origin.Request.LogID(), "error", err)
	}
}
