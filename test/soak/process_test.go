//go:build soak

package soak

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	. "lakegate/test/harness"
)

type process struct {
	*Process
	name string
}

func serve(t *testing.T, name, binary, dir string) *process {
	return &process{StartProcess(t, binary, dir), name}
}

// send makes a request that is not signed.
func send(c *Client, method, address, body string, header Pairs) *Reply {
	r, err := http.NewRequestWithContext(c.T.Context(), method, address, strings.NewReader(body))
	Check(c.T, err)
	for name, value := range header {
		r.Header.Set(name, value)
	}
	return c.Do(r)
}

// fillRecentDecisions fills the gateway's ring of 10,000 audit lines, which would otherwise look like a leak for minutes.
func (p *process) fillRecentDecisions(t *testing.T) {
	c := p.As(t, reader)
	for range 10_000 {
		c.Get(lakehouse + "worker0/as-long-as-the-name-of-a-task/file").Want(http.StatusForbidden)
	}
}

var (
	serverError = regexp.MustCompile(`(?m)^lakegate_requests_total\{.*status="5.*`)
	loggedError = regexp.MustCompile(`.*(level=ERROR|panic).*`)
)

// wantNoFaults finds the failures that no client saw: those of cut requests, and of work in the background.
func (p *process) wantNoFaults(t *testing.T) {
	for _, line := range append(serverError.FindAllString(p.metrics(t), -1), loggedError.FindAllString(p.Log.String(), 10)...) {
		t.Errorf("%s: %s", p.name, line)
	}
}
