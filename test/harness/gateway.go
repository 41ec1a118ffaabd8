package harness

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"sync"
	"testing"
	"time"

	"lakegate/config"
	"lakegate/internal/server"
	"lakegate/internal/state"
)

// A Gateway is a running gateway. It stops when its test ends.
type Gateway struct {
	Dir           string
	URL, AdminURL string
	Audit, Log    *Buffer
	// Stop drains the gateway, and leaves its policy in Dir. It may be called more than once.
	Stop func()

	transport *http.Transport
	// shared is nil unless the gateway is a replica.
	shared *state.DB
}

// Start serves a new lake folder with these files.
func Start(t testing.TB, files Files) *Gateway {
	t.Helper()
	return Serve(t, files.Write(t, t.TempDir()))
}

// Serve serves an existing lake folder on free ports.
func Serve(t testing.TB, dir string) *Gateway {
	t.Helper()
	if OnPostgres {
		makeReplica(t, dir)
	}
	folder, err := config.Open(dir)
	Check(t, err)
	g := &Gateway{Dir: dir, Audit: &Buffer{}, Log: &Buffer{}, transport: NewTransport(), shared: folder.SharedState()}
	ctx, cancel := context.WithCancel(context.Background())
	started, ended := make(chan struct{}), make(chan error, 1)
	go func() {
		ended <- server.Run(ctx, folder, server.Options{
			Listen: "127.0.0.1:0", AdminListen: "127.0.0.1:0", DrainTimeout: 30 * time.Second,
			Stdout: g.Audit, Log: slog.New(slog.NewTextHandler(g.Log, nil)),
			Started: func(data, admin string) {
				g.URL, g.AdminURL = data, admin
				close(started)
			},
		})
	}()
	select {
	case <-started:
	case err := <-ended:
		cancel()
		t.Fatal(errors.Join(err, folder.Close()))
	}
	g.Stop = sync.OnceFunc(func() {
		g.transport.CloseIdleConnections()
		cancel()
		if err := errors.Join(<-ended, folder.Close()); err != nil {
			t.Error(err)
		}
		if OnPostgres {
			if err := g.Export(); err != nil {
				t.Error(err)
			}
		}
		if t.Failed() {
			t.Logf("the gateway's log:\n%s", g.Log)
		}
	})
	t.Cleanup(g.Stop)
	return g
}

// As returns a client with the key that Users gives a user.
func (g *Gateway) As(t testing.TB, user string) *Client {
	return &Client{T: t, URL: g.URL, AccessKey: user, Secret: SecretOf(user), Transport: g.transport}
}

// A Buffer collects output. It is safe for concurrent use.
type Buffer struct {
	mutex sync.Mutex
	data  bytes.Buffer
	tap   func(written string)
}

// Tap has a function called at each write, while the writer waits.
func (b *Buffer) Tap(tap func(written string)) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.tap = tap
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.tap != nil {
		b.tap(string(p))
	}
	return b.data.Write(p)
}

func (b *Buffer) String() string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.data.String()
}

// Eventually waits for something that is due well within its generous bound.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting until %s", what)
		}
	}
}
