package harness

import (
	"cmp"
	"encoding/xml"
	"net/http"
	"strings"
	"testing"
)

// A Reply is a whole response.
type Reply struct {
	Status int
	Header http.Header
	Body   string

	t       testing.TB
	request string
}

// Want ends the test unless the reply has the status and, if one is given, the error code.
func (r *Reply) Want(status int, code ...string) *Reply {
	r.t.Helper()
	if r.Status != status || len(code) > 0 && r.Code() != code[0] {
		r.t.Fatalf("%s: got %d %.400s, want %d %v", r.request, r.Status, r.Body, status, code)
	}
	return r
}

// OK is Want(200).
func (r *Reply) OK() *Reply {
	r.t.Helper()
	return r.Want(http.StatusOK)
}

// WantBody ends the test unless the reply is a success with this body.
func (r *Reply) WantBody(body string) *Reply {
	r.t.Helper()
	if r.Status/100 != 2 || r.Body != body {
		r.t.Fatalf("%s: got %d with %d bytes %.200q, want %d bytes %.200q", r.request, r.Status, len(r.Body), r.Body, len(body), body)
	}
	return r
}

// WantText ends the test unless the body holds the text.
func (r *Reply) WantText(text string) *Reply {
	r.t.Helper()
	if !strings.Contains(r.Body, text) {
		r.t.Fatalf("%s: %q is not in %.600s", r.request, text, r.Body)
	}
	return r
}

// WantHeaders fails the test unless the headers have these values. An empty value means absent.
func (r *Reply) WantHeaders(headers Pairs) *Reply {
	r.t.Helper()
	for name, want := range headers {
		if got := r.Header.Get(name); got != want {
			r.t.Errorf("%s: %s is %q, want %q", r.request, name, got, want)
		}
	}
	return r
}

// ETag returns the ETag header, quotes included.
func (r *Reply) ETag() string { return r.Header.Get("ETag") }

// Code returns the error's code, if the reply is one.
func (r *Reply) Code() string {
	if code := cmp.Or(r.Header.Get("x-ms-error-code"), r.Header.Get("x-ms-public-api-error-code")); code != "" {
		return code
	}
	var failure struct {
		XMLName xml.Name `xml:"Error"`
		Code    string
	}
	_ = xml.Unmarshal([]byte(r.Body), &failure)
	return failure.Code
}

// Field returns the text of every element with a name, in order.
func (r *Reply) Field(name string) (values []string) {
	decoder := xml.NewDecoder(strings.NewReader(r.Body))
	for {
		token, err := decoder.Token()
		if err != nil {
			return values
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == name {
			var value string
			_ = decoder.DecodeElement(&value, &start)
			values = append(values, value)
		}
	}
}

// First returns the text of the first element with a name, or "".
func (r *Reply) First(name string) string { return append(r.Field(name), "")[0] }

// Decode reads the XML body of a success.
func (r *Reply) Decode(into any) {
	r.t.Helper()
	Check(r.t, xml.Unmarshal([]byte(r.OK().Body), into))
}
