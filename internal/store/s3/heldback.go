package s3

import (
	"errors"
	"io"
	"sync"

	"lakegate/internal/object"
)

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
