package cached

import (
	"context"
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
}

func (r *blockReader) Read(p []byte) (int, error) {
	if len(r.ready) == 0 {
		if r.next == r.end {
			return 0, io.EOF
		}
		if err := r.advance(); err != nil {
			return 0, err
		}
	}
	n := copy(p, r.ready)
	r.ready = r.ready[n:]
	return n, nil
}

func (*blockReader) Close() error { return nil }

func (r *blockReader) advance() error {
	id := blockID{r.seen.version, r.next / blockSize}
	data, source, err := r.block(id)
	if err != nil {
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
		awaited, run := r.cache.board(id, (r.end-1)/blockSize)
		if awaited == nil {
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

// fly fetches a run of blocks in one call. It outlasts its reader, since others may wait for them.
func (r *blockReader) fly(id blockID, run []*flight) {
	start := id.index * blockSize
	piece := &object.Range{First: start, Last: min(start+int64(len(run))*blockSize, r.seen.info.Size) - 1}
	from := r.seen.by
	content, err := from.Store.Read(context.WithoutCancel(r.ctx), r.key, object.Read{Range: piece})
	if err == nil {
		defer content.Close()
		if versionOf(from.addressOf(r.key), &content.Info) != r.seen.version {
			err = errReplaced
		}
	}
	for i, f := range run {
		var data []byte
		if err == nil {
			data = make([]byte, r.sizeOf(id.index))
			if _, err = io.ReadFull(content.Body, data); err != nil {
				err = fault.Wrap(fault.Unavailable, err, "the store broke off its reply")
			} else {
				r.cache.meter.Fetched.Add(float64(len(data)))
			}
		}
		r.cache.land(id, f, data, err)
		run[i] = nil // the cache decides how long the block stays
		id.index++
	}
}
