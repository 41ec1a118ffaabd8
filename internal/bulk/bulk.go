// Package bulk copies bodies in larger steps than io.Copy, which saves system calls.
package bulk

import (
	"io"
	"sync"
)

// Each copy under way holds a buffer.
type buffer [128 << 10]byte

var buffers = sync.Pool{New: func() any { return new(buffer) }}

// Copy is io.Copy, without the ReadFrom or WriteTo that would bring a small buffer of their own.
func Copy(to io.Writer, from io.Reader) (int64, error) {
	space := buffers.Get().(*buffer) //nolint:errcheck // nothing else is put
	defer buffers.Put(space)
	return io.CopyBuffer(struct{ io.Writer }{to}, struct{ io.Reader }{from}, space[:])
}
