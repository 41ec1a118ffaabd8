package cached

import (
	"context"
	"errors"
	"io"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/telemetry"
	"lakegate/workspace"
)

var errReplaced = fault.New(fault.Unavailable, "the object was replaced while it was read; try again")

// A blockReader reads a span of one version. It fails rather than go on in another.
type blockReader struct {
	ctx   context.Context
	cache *cache
	key   workspace.Path
	seen  *sighting

	// ready is what is left of the block in hand. The span's other bytes lie from next to end.
	ready     []byte
	next, end int64
	// fetchedUpTo is the index after the last block that this reader asked the store for.
	fetchedUpTo int64
	// rest, once set, has the bytes from next to end straight from the store.
	rest io.ReadCloser
}

func (r *blockReader) Read(p []byte) (int, error) {
	if len(r.ready) == 0 && r.rest == nil {
		if r.next == r.end {
			return 0, io.EOF
		}
		if err := r.advance(); err != nil {
			return 0, err
		}
	}
	if r.rest != nil {
		return r.rest.Read(p)
	}
	n := copy(p, r.ready)
	r.ready = r.ready[n:]
	return n, nil
}

func (r *blockReader) Close() error {
	if r.rest == nil {
		return nil
	}
	return r.rest.Close()
}

func (r *blockReader) advance() error {
	id := blockID{r.seen.version, r.next / blockSize}
	data, source, err := r.block(id)
	if errors.Is(err, errCrowded) {
		if r.rest, err = r.open(r.ctx, r.next, r.end); err == nil {
			r.cache.meter.Fetched.Add(float64(r.end - r.next))
			return nil
		}
	}
	if err != nil {
		r.cache.sightings.Remove(r.seen.by.addressOf(r.key)) // or a retry could fail in the same way
		return err
	}
	start := id.index * blockSize
	r.ready = data[r.next-start : min(r.end-start, blockSize)]
	r.next += int64(len(r.ready))
	if id.index < r.fetchedUpTo {
		source = telemetry.FromStore
	}
	r.cache.meter.Served(source, len(r.ready))
	return nil
}

func (r *blockReader) sizeOf(index int64) int {
	return int(min(r.seen.info.Size-index*blockSize, blockSize))
}

func (r *blockReader) block(id blockID) ([]byte, telemetry.Source, error) {
	for r.ctx.Err() == nil {
		if data, source := r.cache.find(id, r.sizeOf(id.index)); data != nil {
			return data, source, nil
		}
		if id.index < r.fetchedUpTo && !r.cache.expects(id) {
			return nil, 0, errCrowded // it was pushed out unread, and so would its successors be
		}
		awaited, run, err := r.cache.board(id, (r.end-1)/blockSize)
		if err != nil {
			return nil, 0, err
		} else if awaited == nil {
			continue
		}
		if run != nil {
			r.fetchedUpTo = id.index + int64(len(run))
			go r.fly(id, run)
		}
		select {
		case <-awaited.landed:
			return awaited.data, telemetry.FromOtherRead, awaited.err
		case <-r.ctx.Done():
		}
	}
	return nil, 0, r.ctx.Err()
}

// open reads a piece of the version from the store.
func (r *blockReader) open(ctx context.Context, start, end int64) (io.ReadCloser, error) {
	from := r.seen.by
	content, err := from.Store.Read(ctx, r.key, object.Read{Range: &object.Range{First: start, Last: end - 1}})
	if err != nil {
		return nil, err
	} else if versionOf(from.addressOf(r.key), &content.Info) != r.seen.version {
		content.Close()
		return nil, errReplaced
	}
	return content.Body, nil
}

// fly fetches a run of blocks in one call. It outlasts its reader, since others may wait for them.
func (r *blockReader) fly(id blockID, run []*flight) {
	start := id.index * blockSize
	body, err := r.open(context.WithoutCancel(r.ctx), start, min(start+int64(len(run))*blockSize, r.seen.info.Size))
	defer func() { r.cache.endRun(id, run, err) }()
	if err != nil {
		return
	}
	defer body.Close()
	for ; len(run) > 0; id.index++ {
		data := make([]byte, r.sizeOf(id.index))
		if _, err = io.ReadFull(body, data); err != nil {
			err = fault.Wrap(fault.Unavailable, err, "the store broke off its reply")
			return
		}
		r.cache.meter.Fetched.Add(float64(len(data)))
		r.cache.land(id, run[0], data)
		run[0], run = nil, run[1:] // the cache alone decides how long the block stays
	}
}
