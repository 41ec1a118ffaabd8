package harness

import (
	"net/http"
	"os/exec"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"
)

// A Process is a "gateway serve" of its own, for what cannot be measured inside a test's process.
type Process struct {
	URL, AdminURL string
	PID           int
	Log           Buffer
	Transport     *http.Transport
}

// BuildGateway returns a fresh binary, without the race detector.
func BuildGateway(t testing.TB) string {
	t.Helper()
	binary := filepath.Join(t.TempDir(), "gateway")
	Run(t, "go", "build", "-buildvcs=false", "-o", binary, "lakegate/cmd/gateway")
	return binary
}

// Run ends the test if a program fails.
func Run(t testing.TB, program string, args ...string) {
	t.Helper()
	if output, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput(); err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, output)
	}
}

// Listening finds the URLs of the data port and the admin port in a gateway's log.
var Listening = regexp.MustCompile(`msg=listening data=(\S+) admin=(\S+)\n`)

// StartProcess runs a gateway until the test ends, when it must drain and exit cleanly.
func StartProcess(t testing.TB, binary, dir string) *Process {
	t.Helper()
	p := &Process{Transport: NewTransport()}
	command := exec.CommandContext(t.Context(), binary, "serve", "--lake", dir, "--listen", "127.0.0.1:0", "--admin-listen", "127.0.0.1:0")
	command.Stderr = &p.Log
	command.Cancel = func() error { return command.Process.Signal(syscall.SIGTERM) }
	Check(t, command.Start())
	t.Cleanup(func() {
		_ = command.Wait() // it reports the context's end
		if !command.ProcessState.Success() {
			t.Errorf("the gateway at %s: %v", p.URL, command.ProcessState)
		}
		if log := p.Log.String(); t.Failed() {
			t.Logf("the log of %s ends:\n%s", p.URL, log[max(0, len(log)-4000):])
		}
	})
	Eventually(t, "the gateway listens", func() bool { return Listening.MatchString(p.Log.String()) })
	found := Listening.FindStringSubmatch(p.Log.String())
	p.URL, p.AdminURL, p.PID = found[1], found[2], command.Process.Pid
	return p
}

// As returns a client with the key that Users gives a user.
func (p *Process) As(t testing.TB, user string) *Client {
	return &Client{T: t, URL: p.URL, AccessKey: user, Secret: SecretOf(user), Transport: p.Transport}
}
