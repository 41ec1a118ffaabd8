package telemetry

import (
	"cmp"
	"io"
	"net/http"
	"sync/atomic"
)

type countingBody struct {
	io.ReadCloser
	// bytes is atomic because a store's HTTP client reads in a goroutine of its own.
	bytes atomic.Int64
}

func (b *countingBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.bytes.Add(int64(n))
	return n, err
}

type countingWriter struct {
	http.ResponseWriter
	status int
	bytes  int64
}

func (w *countingWriter) WriteHeader(status int) {
	if w.status == 0 && w.bytes == 0 && status >= http.StatusOK {
		w.status = status
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *countingWriter) Write(p []byte) (int, error) {
	n, err := w.ResponseWriter.Write(p)
	w.bytes += int64(n)
	return n, err
}

// ReadFrom keeps the server's sendfile within reach.
func (w *countingWriter) ReadFrom(source io.Reader) (n int64, err error) {
	if direct, ok := w.ResponseWriter.(io.ReaderFrom); ok {
		n, err = direct.ReadFrom(source)
	} else {
		n, err = io.Copy(w.ResponseWriter, source)
	}
	w.bytes += n
	return n, err
}

// Unwrap serves http.ResponseController.
func (w *countingWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *countingWriter) finalStatus() int { return cmp.Or(w.status, http.StatusOK) }
