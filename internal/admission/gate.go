// Package admission bounds what clients can hold on one port: connections, and
// requests under way for each principal.
//
// Only an authenticated request has a right to its connection. Any other connection
// gives way to a new one, so that nobody without a credential can fill the port.
package admission

import (
	"context"
	"net/http"
	"sync"

	"lakegate/internal/fault"
)

// A Gate counts each principal's requests.
type Gate struct {
	limit int

	mutex    sync.Mutex
	underWay map[string]int
}

// NewGate returns a Gate that lets each principal have some requests under way.
func NewGate(limit int) *Gate { return &Gate{limit: limit, underWay: map[string]int{}} }

// Handler gives each request a Ticket, and frees what that holds when next returns.
func (g *Gate) Handler(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ticket := &Ticket{gate: g}
		ticket.conn, _ = r.Context().Value(connKey{}).(*conn)
		defer ticket.release()
		next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), ticketKey{}, ticket)))
	})
}

// A Ticket is one request's place. Its gate's mutex guards it.
type Ticket struct {
	gate *Gate
	// conn is nil behind any other listener than this package's.
	conn      *conn
	admitted  bool
	principal string
}

type ticketKey struct{}

// TicketOf returns a request's ticket, or nil if it came through no gate.
func TicketOf(ctx context.Context) *Ticket {
	ticket, _ := ctx.Value(ticketKey{}).(*Ticket)
	return ticket
}

// Admit counts the request for a principal, or refuses it as Throttled. A request
// with several credentials, such as a batch, counts once. A nil Ticket admits all.
func (t *Ticket) Admit(principal string) error {
	if t == nil {
		return nil
	}
	g := t.gate
	g.mutex.Lock()
	defer g.mutex.Unlock()
	switch {
	case t.admitted:
		return nil
	case g.underWay[principal] >= g.limit:
		return fault.New(fault.Throttled, "the caller has %d requests under way, which is the limit; try again", g.limit)
	case t.conn != nil && !t.conn.hold():
		return fault.New(fault.Throttled, "the gateway has as many requests under way as its connections allow; try again")
	}
	t.admitted, t.principal = true, principal
	g.underWay[principal]++
	return nil
}

func (t *Ticket) release() {
	g := t.gate
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if !t.admitted {
		return
	}
	if g.underWay[t.principal]--; g.underWay[t.principal] == 0 {
		delete(g.underWay, t.principal)
	}
	if t.conn != nil {
		t.conn.letGo()
	}
}
