package proxy

import (
	"io"
	"net/http"
	"slices"
	"time"

	"lakegate/internal/admission"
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

// leastPiece is as much as a client must take within one deadline, unless its socket asks for more anyway.
const leastPiece = 64 << 10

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

func (w idleWriter) Write(p []byte) (int, error) {
	written := 0
	for part := range slices.Chunk(p, leastPiece) {
		w.extendWrite()
		n, err := w.ResponseWriter.Write(part)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

// A directWriter is an idleWriter to a plain socket, which can take an object.Sender's bytes by splice or sendfile.
type directWriter struct {
	idleWriter
	direct io.ReaderFrom
	ticket *admission.Ticket
}

func (w idleWriter) fastest(r *http.Request) http.ResponseWriter {
	if direct, ok := w.ResponseWriter.(io.ReaderFrom); ok && r.TLS == nil {
		return directWriter{w, direct, admission.TicketOf(r.Context())}
	}
	return w
}

func (w directWriter) ReadFrom(source io.Reader) (sent int64, err error) {
	rest, limited := source.(*io.LimitedReader)
	if !limited {
		return io.Copy(w.idleWriter, source)
	}
	for moved := int64(1); rest.N > 0 && moved > 0 && err == nil; {
		// The kernel wakes any writer only once a third of the buffer is free, and a slow client's stays small.
		piece := max(leastPiece, int64(w.ticket.SendBuffer()/4))
		w.extendWrite()
		moved, err = w.direct.ReadFrom(&io.LimitedReader{R: rest.R, N: min(rest.N, piece)})
		sent, rest.N = sent+moved, rest.N-moved
	}
	return sent, err
}
