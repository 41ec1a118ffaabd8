package replicas

import (
	"net/http"
	"os"
	"os/exec"
	"testing"
	"time"

	. "lakegate/test/harness"
)

// A node is a running "gateway serve". It is killed when its test ends.
type node struct {
	t             testing.TB
	dir           string
	url, adminURL string
	process       *os.Process
	exited        chan struct{}
	log           *Buffer
	transport     *http.Transport
}

// command inherits no environment, so that a test decides which secrets a process has.
func command(t testing.TB, dir string, env []string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), program, append(args, "--lake", dir)...)
	cmd.Env = append([]string{"TMPDIR=" + os.TempDir(), "AWS_EC2_METADATA_DISABLED=true"}, env...)
	return cmd
}

// launch does not wait for the node to listen.
func launch(t testing.TB, dir string, env ...string) *node {
	t.Helper()
	n := &node{t: t, dir: dir, exited: make(chan struct{}), log: &Buffer{}, transport: NewTransport()}
	cmd := command(t, dir, env, "serve", "--listen", "127.0.0.1:0", "--admin-listen", "127.0.0.1:0")
	cmd.Stderr = n.log
	Check(t, cmd.Start())
	n.process = cmd.Process
	go func() {
		defer close(n.exited)
		_ = cmd.Wait() // the log tells why
	}()
	t.Cleanup(func() {
		if n.kill(); t.Failed() {
			t.Logf("the log of %s:\n%s", n.url, n.log)
		}
	})
	return n
}

func (n *node) awaitListening() *node {
	n.t.Helper()
	for deadline := time.After(time.Minute); ; {
		if found := Listening.FindStringSubmatch(n.log.String()); found != nil {
			n.url, n.adminURL = found[1], found[2]
			return n
		}
		select {
		case <-n.exited:
			n.t.Fatal("the gateway has exited")
		case <-deadline:
			n.t.Fatal("the gateway does not listen")
		case <-time.After(5 * time.Millisecond):
		}
	}
}

func serve(t testing.TB, dir string, env ...string) *node {
	t.Helper()
	return launch(t, dir, env...).awaitListening()
}

// kill sends SIGKILL, and returns once the process is gone.
func (n *node) kill() {
	_ = n.process.Kill() // it may be gone already
	<-n.exited
	n.transport.CloseIdleConnections()
}
