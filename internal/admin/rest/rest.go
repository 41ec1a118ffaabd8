// Package rest is the REST API: Fabric's routes in Fabric's shapes, and the
// gateway's own where Fabric has none. The console is one of its clients.
package rest

import (
	"context"
	"iter"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"sync"

	"lakegate/internal/admission"
	"lakegate/internal/audit"
	"lakegate/internal/fault"
	"lakegate/internal/jsonfile"
	"lakegate/internal/lake"
	"lakegate/internal/policyedit"
	"lakegate/internal/telemetry"
)

// Protocol is what metrics and spans call the API's requests.
const Protocol = "api"

// API holds what the routes need.
type API struct {
	Lake   *lake.Lake
	Policy policyedit.Editor
	// Faults returns why the files on disk are not the policy in force.
	Faults func() []jsonfile.Problem
	// Recent yields the latest audit lines, newest first.
	Recent func() iter.Seq[audit.Entry]
	// DataURL returns the data port's address, for a client that knows the admin port by a host name.
	DataURL func(host string) *url.URL
	Log     *slog.Logger

	// editing keeps calls from making one another's edits stale.
	editing sync.Mutex
}

// Handler serves every route, and answers any other path with an error in the same form.
func (a *API) Handler() http.Handler {
	mux := http.NewServeMux()
	for _, route := range routes() {
		mux.HandleFunc(route.pattern, func(w http.ResponseWriter, r *http.Request) {
			telemetry.RequestOf(r.Context()).Name(Protocol, route.name)
			a.serve(w, r, route)
		})
	}
	mux.HandleFunc("GET /v1/openapi.json", serveDescription)
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		a.serve(w, r, route{name: "Unknown", serve: func(*call) error {
			return refusal(http.StatusNotFound, "EntityNotFound", "%s %s is not implemented; /v1/openapi.json lists what is", r.Method, r.URL.Path)
		}})
	})
	return mux
}

func (a *API) serve(w http.ResponseWriter, r *http.Request, route route) {
	c := &call{api: a, w: w, r: r, id: telemetry.RequestOf(r.Context()).ID(), route: route, maxBody: maxUsualBody}
	w.Header().Set("RequestId", c.id)
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	err := c.authenticate()
	if err == nil {
		err = c.checkQuery()
	}
	if err == nil {
		err = route.serve(c)
	}
	if err != nil {
		c.fail(err)
	}
}

// authenticate takes a bearer token and nothing that a browser would send by itself, so no other site can make a call.
func (c *call) authenticate() (err error) {
	scheme, token, _ := strings.Cut(c.r.Header.Get("Authorization"), " ")
	origin := lake.Origin{Request: telemetry.RequestOf(c.context()), Client: c.r.RemoteAddr, Operation: c.route.name, Resource: c.r.URL.Path, Ticket: admission.TicketOf(c.context())}
	if !strings.EqualFold(scheme, "Bearer") {
		return c.api.Lake.Refuse(origin, fault.New(fault.Unauthenticated, "the API takes a bearer token: an issuer's, or one from the data port's /_auth/oauth2/v2.0/token"))
	}
	if c.session, err = c.api.Lake.AuthenticateBearer(c.context(), origin, strings.TrimSpace(token)); err != nil {
		return err
	}
	if c.session.Caller().Delegation != nil {
		return c.deny("a credential that an engine holds for a user only reads tables")
	}
	return c.adopt(c.context(), c.api.Policy.View())
}

// adopt makes the call see one version of the policy.
func (c *call) adopt(ctx context.Context, view *policyedit.View) error {
	session, err := c.session.Under(ctx, view.Snapshot)
	if err == nil {
		c.view, c.session, c.caller = view, session, session.Caller()
	}
	return err
}
