package wire

import (
	"io"
	"net/http"

	"lakegate/internal/object"
)

// SendBody writes an object's bytes, if it has any, after its header. If they
// fail, the status has gone out, and only a broken connection can tell the client.
func SendBody(w io.Writer, content *object.Content, report func(error)) {
	if content.Body == nil {
		return
	}
	if _, err := io.CopyN(w, content.Body, content.Span.Length); err != nil {
		report(err)
		panic(http.ErrAbortHandler)
	}
}
