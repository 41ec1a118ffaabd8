package wire

import (
	"io"
	"net/http"

	"lakegate/internal/bulk"
	"lakegate/internal/object"
)

// SendBody writes an object's bytes, if it has any, after its header. If they
// fail, the status has gone out, and only a broken connection can tell the client.
func SendBody(w io.Writer, content *object.Content, report func(error)) {
	if content.Body == nil {
		return
	}
	if err := send(w, content.Body, content.Span.Length); err != nil {
		report(err)
		panic(http.ErrAbortHandler)
	}
}

func send(w io.Writer, body io.Reader, length int64) error {
	sender, sends := body.(object.Sender)
	if direct, takes := w.(io.ReaderFrom); sends && takes {
		sent, err := sender.SendTo(direct)
		if length -= sent; err != nil || length == 0 {
			return err
		}
	}
	// The server's own ReadFrom would send the header in a packet of its own.
	sent, err := bulk.Copy(w, io.LimitReader(body, length))
	if err == nil && sent < length {
		return io.ErrUnexpectedEOF
	}
	return err
}
