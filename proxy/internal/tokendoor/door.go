// Package tokendoor serves the endpoints at which one credential is exchanged for
// a short-lived one: STS, OAuth client credentials, and that for engines.
package tokendoor

import (
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"lakegate/internal/admission"
	"lakegate/internal/fault"
	"lakegate/internal/lake"
	"lakegate/internal/telemetry"
)

const (
	formType = "application/x-www-form-urlencoded"
	maxForm  = 64 << 10
)

// Protocol is what metrics and spans call the door's requests.
const Protocol = "token"

// Door is an http.Handler for the requests that Matches takes.
type Door struct {
	Lake *lake.Lake
	Log  *slog.Logger
}

type endpoint struct {
	operation string
	serve     func(*call) error
	fail      func(*call, error)
}

// Matches reports whether a request is for one of the endpoints. It reads no body.
func Matches(r *http.Request) bool { return route(r) != nil }

func route(r *http.Request) *endpoint {
	if r.Method != http.MethodPost {
		return nil
	}
	// With the bucket in the host name, S3's own calls can have any path.
	query := r.URL.Query()
	if query.Has("delete") || query.Has("uploads") || query.Has("uploadId") {
		return nil
	}
	switch r.URL.Path {
	case "/":
		if query.Has("Action") || hasForm(r) {
			return &endpoint{assumeRoleAction, assumeRole, failAsSTS}
		}
	case "/_auth/oauth2/v2.0/token", "/_auth/oauth2/token":
		return &endpoint{"ClientCredentials", clientCredentials, failAsOAuth}
	case "/_auth/engine":
		return &endpoint{"EngineCredentials", engineCredentials, failAsOAuth}
	}
	return nil
}

func hasForm(r *http.Request) bool {
	return strings.HasPrefix(strings.ToLower(r.Header.Get("Content-Type")), formType)
}

// A call is one request on its way through the door.
type call struct {
	w      http.ResponseWriter
	r      *http.Request
	lake   *lake.Lake
	origin lake.Origin
}

func (d *Door) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	e := route(r)
	if e == nil {
		http.NotFound(w, r)
		return
	}
	request := telemetry.RequestOf(r.Context())
	request.Name(Protocol, e.operation)
	c := &call{w, r, d.Lake, lake.Origin{Request: request, Client: r.RemoteAddr, Operation: e.operation, Ticket: admission.TicketOf(r.Context())}}
	w.Header().Set("X-Amzn-Requestid", request.ID())
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	err := e.serve(c)
	if err == nil {
		return
	}
	if kind, _ := fault.Public(err); kind == fault.Unavailable && r.Context().Err() == nil {
		d.Log.Error("request failed", request.LogID(), "operation", e.operation, "error", err)
	}
	e.fail(c, err)
}

// form reads the parameters in the body, after any that are given. Its errors quote nothing.
func (c *call) form(query string) (url.Values, error) {
	body, err := io.ReadAll(io.LimitReader(c.r.Body, maxForm+1))
	if err != nil || len(body) > maxForm || len(body) > 0 && !hasForm(c.r) {
		return nil, fault.New(fault.Invalid, "the body must be %s, of at most %d KiB", formType, maxForm>>10)
	}
	form, err := url.ParseQuery(query + "&" + string(body))
	if err != nil {
		return nil, fault.New(fault.Invalid, "the parameters are not properly encoded")
	}
	for _, values := range form {
		if len(values) > 1 {
			return nil, fault.New(fault.Invalid, "a parameter is repeated")
		}
	}
	return form, nil
}

// reply always gives the length: Hadoop's client cannot read a chunked token.
func (c *call) reply(status int, contentType string, body []byte) {
	c.w.Header().Set("Content-Type", contentType)
	c.w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	c.w.WriteHeader(status)
	_, _ = c.w.Write(body) // or else the client has left
}
