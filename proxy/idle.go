package proxy

import (
	"io"
	"net/http"
	"slices"
	"time"

	"lakegate/internal/object"
)

// boundIdleTime gives each read and write of a request its own deadline, so that
// a transfer of any length goes through and one that stalls is cut off.
// Where a connection takes no deadline, as in a test's recorder, nothing changes.
func boundIdleTime(w http.ResponseWriter, r *http.Request, idle time.Duration) (idleWriter, *http.Request) {
	limits := deadlines{http.NewResponseController(w), idle}
	if r.ContentLength != 0 {
		// This also bounds the server's own reading of a body that the handler leaves.
		limits.extendRead()
		bounded := *r
		bounded.Body = &idleReader{ReadCloser: r.Body, deadlines: limits}
		r = &bounded
	}
	return idleWriter{w, limits}, r
}

type deadlines struct {
	connection *http.ResponseController
	idle       time.Duration
}

func (d deadlines) extendRead() { _ = d.connection.SetReadDeadline(time.Now().Add(d.idle)) }

func (d deadlines) extendWrite() { _ = d.connection.SetWriteDeadline(time.Now().Add(d.idle)) }

type idleReader struct {
	io.ReadCloser
	deadlines
	ended bool
}

func (r *idleReader) Read(p []byte) (int, error) {
	// After the body the server reads on to notice a hang-up, and would take a deadline for one.
	if !r.ended {
		r.extendRead()
		r.extendWrite() // the first read may send "100 Continue"
	}
	n, err := r.ReadCloser.Read(p)
	r.ended = err != nil
	return n, err
}

type idleWriter struct {
	http.ResponseWriter
	deadlines
}

// Unwrap serves http.ResponseController.
func (w idleWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w idleWriter) WriteHeader(status int) {
	w.extendWrite()
	w.ResponseWriter.WriteHeader(status)
}

// ReadFrom is for a piece from an object.Sender, which has one deadline and may go by splice or sendfile.
func (w idleWriter) ReadFrom(source io.Reader) (int64, error) {
	direct, ok := w.ResponseWriter.(io.ReaderFrom)
	if piece, limited := source.(*io.LimitedReader); !ok || !limited || piece.N > object.SendPiece {
		return io.Copy(struct{ io.Writer }{w}, source)
	}
	w.extendWrite()
	return direct.ReadFrom(source)
}

func (w idleWriter) Write(p []byte) (int, error) {
	const piece = 64 << 10
	written := 0
	for part := range slices.Chunk(p, piece) {
		w.extendWrite()
		n, err := w.ResponseWriter.Write(part)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}
