package servers

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

func TestPostgresStopsAndFreezes(t *testing.T) {
	server := StartPostgres(t)
	url := server.NewDatabase(t)
	run := func(patience time.Duration, statement string) error {
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		connection, err := pgx.Connect(ctx, url)
		if err == nil {
			defer connection.Close(ctx)
			_, err = connection.Exec(ctx, statement)
		}
		return err
	}
	if err := run(time.Minute, `CREATE TABLE kept ()`); err != nil {
		t.Fatal(err)
	}
	if server.Stop(); run(time.Minute, `SELECT 1`) == nil {
		t.Error("a stopped server answered")
	}
	server.Start(t)
	if server.Freeze(t); run(200*time.Millisecond, `SELECT 1`) == nil {
		t.Error("a frozen server answered")
	}
	server.Thaw()
	if err := run(time.Minute, `SELECT FROM kept`); err != nil {
		t.Error(err)
	}
}

func TestNginxTakesTurnsAndChangesNothing(t *testing.T) {
	down, err := FreeAddress()
	if err != nil {
		t.Fatal(err)
	}
	upstreams := []string{down}
	for _, name := range []string{"a", "b"} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			size, _ := io.Copy(io.Discard, r.Body)
			w.Header().Set("Replica", name)
			w.Header().Set("Seen", fmt.Sprint(r.Host, r.RequestURI, " ", r.Header.Get("X-Ms-Meta-A_b"), " ", size))
		}))
		t.Cleanup(server.Close)
		upstreams = append(upstreams, server.URL)
	}
	balancer := StartNginx(t, upstreams...)
	const uri = "/w//a%2Fb/../c+d?e=%2f"
	served := map[string]bool{}
	for range 6 {
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodPut, balancer.URL+uri, strings.NewReader(strings.Repeat("x", 2<<20)))
		request.Header.Set("X-Ms-Meta-A_b", "c")
		reply, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		reply.Body.Close()
		if got, want := reply.Header.Get("Seen"), balancer.Address+uri+" c 2097152"; got != want {
			t.Errorf("%s: a replica saw %q, not %q\n%s", reply.Status, got, want, balancer.Log())
		}
		served[reply.Header.Get("Replica")] = true
	}
	if !served["a"] || !served["b"] {
		t.Errorf("only %v served", served)
	}
}
