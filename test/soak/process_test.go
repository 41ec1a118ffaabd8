//go:build soak

package soak

import (
	"net/http"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	. "lakegate/test/harness"
)

// A process is one "gateway serve".
type process struct {
	name, url, adminURL string
	log                 Buffer
	transport           *http.Transport
}

func run(t *testing.T, program string, args ...string) {
	t.Helper()
	if output, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput(); err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, output)
	}
}

var listening = regexp.MustCompile(`msg=listening data=(\S+) admin=(\S+)`)

// serve runs a gateway until the test ends, when it must drain and exit cleanly.
func serve(t *testing.T, name, binary, dir string) *process {
	p := &process{name: name, transport: NewTransport()}
	command := exec.CommandContext(t.Context(), binary, "serve", "--lake", dir, "--listen", "127.0.0.1:0", "--admin-listen", "127.0.0.1:0")
	command.Stderr = &p.log
	command.Cancel = func() error { return command.Process.Signal(syscall.SIGTERM) }
	Check(t, command.Start())
	t.Cleanup(func() {
		_ = command.Wait() // it reports the context's end
		if !command.ProcessState.Success() {
			t.Errorf("%s: %v", name, command.ProcessState)
		}
		if log := p.log.String(); t.Failed() {
			t.Logf("the log of %s ends:\n%s", name, log[max(0, len(log)-4000):])
		}
	})
	Eventually(t, name+" listens", func() bool { return listening.MatchString(p.log.String()) })
	found := listening.FindStringSubmatch(p.log.String())
	p.url, p.adminURL = found[1], found[2]
	return p
}

func (p *process) as(t *testing.T, user string) *Client {
	return &Client{T: t, URL: p.url, AccessKey: user, Secret: SecretOf(user), Transport: p.transport}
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
	c := p.as(t, reader)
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
	for _, line := range append(serverError.FindAllString(p.metrics(t), -1), loggedError.FindAllString(p.log.String(), 10)...) {
		t.Errorf("%s: %s", p.name, line)
	}
}
