package main

import (
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"lakegate/internal/demo"
	. "lakegate/test/harness"
)

type process struct {
	*exec.Cmd
	stdout, stderr Buffer
}

// start runs the gateway as a process of its own, away from the checkout.
func start(t *testing.T, args ...string) *process {
	p := &process{Cmd: exec.CommandContext(t.Context(), "gateway", append(args, "--listen", "127.0.0.1:0", "--admin-listen", "127.0.0.1:0")...)}
	p.Dir, p.Stdout, p.Stderr = t.TempDir(), &p.stdout, &p.stderr
	Check(t, p.Start())
	return p
}

func (p *process) terminate(t *testing.T) {
	Check(t, p.Process.Signal(syscall.SIGTERM))
	if err := p.Wait(); err != nil {
		t.Fatalf("%v\n%s", err, &p.stderr)
	}
}

func TestInitThenServe(t *testing.T) {
	dir := t.TempDir()
	Check(t, exec.CommandContext(t.Context(), "gateway", "init", dir).Run())
	secret, err := os.ReadFile(filepath.Join(dir, "secrets", "admin"))
	Check(t, err)
	p, c := serveAs(t, dir, "admin", strings.TrimSpace(string(secret)))
	c.Put("main/lake.Lakehouse/Files/hello.txt", "hello").OK()
	p.terminate(t)
	if stored, err := os.ReadFile(filepath.Join(dir, "data/main/lake.Lakehouse/Files/hello.txt")); string(stored) != "hello" {
		t.Errorf("the file holds %q, %v", stored, err)
	}
	var line struct{ Caller, Action string }
	if err := json.Unmarshal([]byte(p.stdout.String()), &line); line.Caller != "admin" || line.Action != "write" {
		t.Errorf("standard output is not one audit line: %s, %v", &p.stdout, err)
	}
}

func TestDemo(t *testing.T) {
	secrets := map[string]bool{}
	for range 2 {
		p := start(t, "demo", "--json")
		var tour demo.Tour
		Eventually(t, "the tour is printed", func() bool { return json.Unmarshal([]byte(p.stdout.String()), &tour) == nil })
		for _, user := range tour.Users {
			c := &Client{T: t, URL: tour.Endpoint, AccessKey: user.AccessKey, Secret: user.Secret, Transport: NewTransport()}
			c.WantTree("sales/lake.Lakehouse/", user.Sees...)
			table := c.Get("sales/lake.Lakehouse/Tables/orders/part-0.parquet")
			if isParquet := strings.HasPrefix(table.Body, "PAR1"); isParquet == (user.AccessKey == "intern") {
				t.Errorf("%s got %d for the table", user.AccessKey, table.Status)
			}
			secrets[user.Secret] = true
		}
		key := strings.NewReader(`{"id": "` + tour.Console.AccessKey + `", "secret": "` + tour.Console.Secret + `"}`)
		signIn, err := http.NewRequestWithContext(t.Context(), http.MethodPost, tour.Console.URL+"auth/key", key)
		Check(t, err)
		(&Client{T: t, Transport: NewTransport()}).Do(signIn).OK()
		p.terminate(t)
		if _, err := os.Stat(tour.Lake); !os.IsNotExist(err) {
			t.Errorf("the sample is left behind: %v", err)
		}
	}
	if len(secrets) != 6 {
		t.Errorf("two runs of three users had %d secrets", len(secrets))
	}
}
