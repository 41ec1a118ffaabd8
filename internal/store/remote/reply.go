package remote

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"sync/atomic"
)

// A lineUse is one call's hold on a line, and the body of its reply. Close may interrupt a read.
type lineUse struct {
	ctx     context.Context
	pool    *pool
	line    *line
	unwatch func() bool
	ended   atomic.Bool

	// sized has the rest of a body whose length is known, and unsized of any other.
	sized   io.LimitedReader
	unsized io.Reader
	// reusable is false if the store will close the line.
	reusable bool
	// err is what the next read returns, once the line is gone.
	err error
}

func (u *lineUse) takeBody(response *http.Response) {
	u.reusable = !response.Close
	switch {
	case response.Body == http.NoBody:
		u.end(true)
		return
	case response.ContentLength < 0:
		u.unsized = response.Body
	default:
		u.sized = io.LimitedReader{R: u.line.in, N: response.ContentLength}
	}
	response.Body = u
}

// end gives the line back if the reply was read to its end, and otherwise closes it.
func (u *lineUse) end(whole bool) {
	if u.ended.Swap(true) {
		return
	}
	if u.unwatch() && whole && u.reusable && u.line.isDrained() {
		u.pool.put(u.line)
	} else {
		u.line.close()
	}
}

func (u *lineUse) Read(p []byte) (n int, err error) {
	switch {
	case u.ended.Load():
		return 0, cmp.Or(u.err, os.ErrClosed)
	case u.unsized != nil:
		n, err = u.unsized.Read(p)
	default:
		if n, err = u.sized.Read(p); u.sized.N == 0 {
			err = io.EOF
		} else if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
	}
	if err != nil {
		err = u.finish(err)
	}
	return n, err
}

// finish ends the body with io.EOF or a failure, and returns what its reader is to see.
func (u *lineUse) finish(err error) error {
	whole := err == io.EOF //nolint:errorlint // only a bare one is the end
	if u.err = err; !whole {
		u.err = brokenOff(cmp.Or(u.ctx.Err(), err))
	}
	u.end(whole)
	return u.err
}

func (u *lineUse) Close() error {
	u.end(false)
	return nil
}
