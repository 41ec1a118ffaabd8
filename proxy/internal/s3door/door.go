// Package s3door translates the S3 protocol into the operations of package lake.
// It decides nothing and cannot reach a store.
package s3door

import (
	"log/slog"
	"net/http"
	"time"

	"lakegate/internal/admission"
	"lakegate/internal/auth/sigv4"
	"lakegate/internal/lake"
	"lakegate/internal/secret"
	"lakegate/internal/telemetry"
)

// Protocol is what metrics and spans call the door's requests.
const Protocol = "s3"

// Door is an http.Handler that speaks S3.
type Door struct {
	Lake *lake.Lake
	Log  *slog.Logger
	// Domains are the host names below which a name stands for a bucket.
	Domains []string
}

func (d *Door) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	c := &call{w: w, r: r, id: telemetry.RequestOf(r.Context()).ID(), log: d.Log}
	w.Header().Set("X-Amz-Request-Id", c.id)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if err := d.serve(c); err != nil {
		c.fail(err)
	}
}

func (d *Door) serve(c *call) error {
	c.resource = resourceOf(c.r, d.Domains)
	if err := c.parseQuery(); err != nil {
		return err
	}
	op := route(c)
	c.operation = op.name
	request := telemetry.RequestOf(c.context())
	if op.method != "" { // the name of one that is not in the table holds the client's own words
		request.Name(Protocol, op.name)
	}
	if op.name == formUpload {
		return op.serve(c) // its credentials are in the body, so it is refused by name first
	}

	var err error
	origin := lake.Origin{Request: request, Client: c.r.RemoteAddr, Operation: op.name, Resource: c.resource, Ticket: admission.TicketOf(c.context())}
	verify := func(secretOf func(string) (secret.Text, bool)) (string, error) {
		if c.signature, err = sigv4.Verify(c.r, c.query, secretOf, time.Now()); err != nil {
			return "", err
		}
		return c.signature.KeyID, nil
	}
	if token := sigv4.SessionToken(c.r, c.query); token != "" {
		c.session, err = d.Lake.AuthenticateTemporary(c.context(), origin, token, verify)
	} else {
		c.session, err = d.Lake.Authenticate(origin, verify)
	}
	if err != nil {
		return err
	}
	if err := c.parsePath(); err != nil {
		return err
	}
	if err := op.checkSupported(c); err != nil {
		return err
	}
	return op.serve(c)
}
