// Package azuredoor translates Azure Storage's DFS (ADLS Gen2) and Blob protocols
// into the operations of package lake. It decides nothing and cannot reach a store.
//
// The two share one port and one package, because clients mix them and a plain
// GET, HEAD or DELETE belongs to both.
package azuredoor

import (
	"cmp"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"lakegate/internal/admission"
	"lakegate/internal/auth/sharedkey"
	"lakegate/internal/fault"
	"lakegate/internal/lake"
	"lakegate/internal/secret"
	"lakegate/internal/telemetry"
)

// Protocol is what metrics and spans call a request, unless it turns out to be DFS.
const Protocol = "blob"

// Door is an http.Handler that speaks DFS and Blob.
type Door struct {
	Lake *lake.Lake
	Log  *slog.Logger
}

// version is the client's, or one to tell a client that names none.
func (c *call) version() string { return cmp.Or(c.header("X-Ms-Version"), "2023-11-03") }

// Matches reports whether a request is in one of Azure's protocols.
func Matches(r *http.Request) bool {
	_, isBearer := bearerToken(r)
	return isBearer || r.Header.Get("X-Ms-Version") != "" || strings.HasPrefix(r.Header.Get("Authorization"), sharedkey.Scheme) || hasSignature(r)
}

func bearerToken(r *http.Request) (string, bool) {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	return strings.TrimSpace(token), strings.EqualFold(scheme, "Bearer")
}

func (d *Door) ServeHTTP(w http.ResponseWriter, r *http.Request) { d.handle(w, r, nil) }

// handle serves a request, which is part of a batch, and shares its id, if that is not nil.
func (d *Door) handle(w http.ResponseWriter, r *http.Request, batch *call) {
	c := &call{door: d, w: w, r: r, id: telemetry.RequestOf(r.Context()).ID(), batch: batch}
	c.set("x-ms-request-id", c.id)
	c.set("x-ms-version", c.version())
	c.set("x-ms-client-request-id", r.Header.Get("X-Ms-Client-Request-Id"))
	c.set("X-Content-Type-Options", "nosniff")
	if err := c.serve(); err != nil {
		c.fail(err)
	}
}

func (c *call) serve() (err error) {
	if c.query, err = parseQuery(c.r.URL.RawQuery); err != nil {
		return err
	}
	op := route(c)
	c.operation = op.name
	c.measureAs(op)
	if err := c.authenticate(op); err != nil {
		return err
	}
	if err := c.parsePath(op); err != nil {
		return err
	}
	if err := op.checkSupported(c); err != nil {
		return err
	}
	return op.serve(c)
}

func (c *call) measureAs(op operation) {
	if c.batch != nil {
		return
	}
	protocol, name := Protocol, op.name
	if c.dfs {
		protocol = "dfs"
	}
	if op.serve == nil { // its name holds the client's own words
		name = telemetry.Other
	}
	telemetry.RequestOf(c.context()).Name(protocol, name)
}

func (c *call) origin() lake.Origin {
	return lake.Origin{
		Request: telemetry.RequestOf(c.context()), Client: c.r.RemoteAddr, Operation: c.operation,
		Resource: strings.TrimPrefix(c.r.URL.Path, "/"), Ticket: admission.TicketOf(c.context()),
	}
}

func (c *call) authenticate(op operation) (err error) {
	authorization := c.header("Authorization")
	if token, ok := bearerToken(c.r); ok {
		c.session, err = c.door.Lake.AuthenticateBearer(c.context(), c.origin(), token)
		return err
	}
	if authorization == "" && c.param("sig") != "" {
		return c.authenticateSignature(op)
	}
	account, _ := sharedkey.Account(c.r)
	c.session, err = c.door.Lake.AuthenticateSharedKey(c.origin(), account, func(secretOf func(string) (secret.Text, bool)) (string, error) {
		if !strings.HasPrefix(authorization, sharedkey.Scheme) {
			return "", fault.New(fault.Unauthenticated, "the request needs a bearer token, a Shared Key signature or a SAS")
		}
		return sharedkey.Verify(c.r, secretOf, time.Now())
	})
	return err
}
