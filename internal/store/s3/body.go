package s3

import (
	"bytes"
	"errors"
	"io"
	"os"
	"sync"

	"lakegate/internal/object"
)

// smallBody is the most that is read into memory before the store is called.
const smallBody = 256 << 10

// An outgoing body has a known size, and is never sent in full unless its
// source ended cleanly.
type outgoing struct {
	io.Reader
	size int64
	// stream is set if the source is still to be read.
	stream *heldBack
	spool  *os.File
}

func prepare(body object.Body) (*outgoing, error) {
	switch {
	case body.Size == object.UnknownSize:
		return spool(body.Reader)
	case body.Size <= smallBody:
		data, err := io.ReadAll(io.LimitReader(body.Reader, body.Size+1))
		if err == nil && int64(len(data)) != body.Size {
			err = object.ErrWrongSize
		}
		return &outgoing{Reader: bytes.NewReader(data), size: int64(len(data))}, err
	}
	stream := &heldBack{source: body.Reader, left: body.Size}
	return &outgoing{Reader: stream, size: body.Size, stream: stream}, nil
}

// spool learns a body's size, which S3 wants first, by way of a nameless file.
func spool(source io.Reader) (*outgoing, error) {
	file, err := os.CreateTemp("", "lakegate-")
	if err != nil {
		return nil, err
	}
	_ = os.Remove(file.Name())
	size, err := io.Copy(file, source)
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	return &outgoing{Reader: io.NewSectionReader(file, 0, size), size: size, spool: file}, nil
}

// finish ends the use of the source, which the HTTP transport could otherwise
// read after the call has returned. If the source failed, that is the call's
// true error; otherwise it classifies the SDK's.
func (o *outgoing) finish(callErr error) error {
	if o.spool != nil {
		_ = o.spool.Close()
	}
	if o.stream != nil {
		if err := o.stream.detach(); err != nil {
			return err
		}
	}
	return classify(callErr)
}

// heldBack passes a body on but for its last bytes, which it releases only after
// the source has reported its end.
type heldBack struct {
	mutex  sync.Mutex
	source io.Reader
	left   int64
	// beforeEnd, if set, runs before the last bytes go.
	beforeEnd func() error
	failure   error
}

var errDetached = errors.New("the request is over")

func (h *heldBack) Read(p []byte) (int, error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	switch {
	case h.failure != nil:
		return 0, h.failure
	case h.left == 0:
		return 0, io.EOF
	case h.source == nil:
		return 0, errDetached
	}
	n, err := h.source.Read(p[:min(int64(len(p)), h.left)])
	h.left -= int64(n)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		h.failure = err
	case h.left == 0:
		h.failure = h.confirmEnd()
	case err != nil:
		h.failure = object.ErrWrongSize
	}
	if h.failure != nil {
		return 0, h.failure
	}
	return n, nil
}

func (h *heldBack) confirmEnd() error {
	switch extra, err := io.Copy(io.Discard, io.LimitReader(h.source, 1)); {
	case err != nil:
		return err
	case extra > 0:
		return object.ErrWrongSize
	case h.beforeEnd != nil:
		return h.beforeEnd()
	}
	return nil
}

func (h *heldBack) detach() error {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.source = nil
	return h.failure
}
