package telemetry

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"lakegate/internal/audit"
	"lakegate/internal/location"
)

func untraced(t testing.TB) *Telemetry {
	meter, err := New(t.Context(), Tracing{}, slog.Default())
	if err != nil {
		t.Fatal(err)
	}
	return meter
}

func wantMetrics(t *testing.T, meter *Telemetry, lines ...string) {
	t.Helper()
	page := httptest.NewRecorder()
	meter.Metrics().ServeHTTP(page, get(t.Context()))
	for _, line := range lines {
		if !strings.Contains(page.Body.String(), "\n"+line+"\n") {
			t.Errorf("the metrics lack %s", line)
		}
	}
}

func get(ctx context.Context) *http.Request {
	return httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil)
}

type sendfileWriter struct {
	*httptest.ResponseRecorder
	used bool
}

func (w *sendfileWriter) ReadFrom(source io.Reader) (int64, error) {
	w.used = true
	return io.Copy(w.ResponseRecorder, source)
}

func TestTheServersWriterStaysWithinReach(t *testing.T) {
	meter, server := untraced(t), &sendfileWriter{ResponseRecorder: httptest.NewRecorder()}
	meter.Handler("first", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		RequestOf(r.Context()).Name("api", "Get")
		wantMetrics(t, meter, `lakegate_requests_in_flight{protocol="api"} 1`, `lakegate_requests_in_flight{protocol="first"} 0`)
		_, _ = io.CopyN(w, strings.NewReader("12345"), 4)
		_ = http.NewResponseController(w).Flush()
	})).ServeHTTP(server, get(t.Context()))
	if !server.used || !server.Flushed {
		t.Errorf("ReadFrom reached: %v, Flush reached: %v", server.used, server.Flushed)
	}
	wantMetrics(t, meter, `lakegate_response_bytes_total{operation="Get",protocol="api"} 4`,
		`lakegate_requests_total{operation="Get",protocol="api",status="200"} 1`, `lakegate_requests_in_flight{protocol="api"} 0`)
}

func TestABrokenReplyAndALostClientCountAsAborted(t *testing.T) {
	meter := untraced(t)
	func() {
		defer func() {
			if recover() == nil {
				t.Error("the panic did not reach the server")
			}
		}()
		meter.Handler("api", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(http.StatusOK)
			panic(http.ErrAbortHandler)
		})).ServeHTTP(httptest.NewRecorder(), get(t.Context()))
	}()
	ctx, leave := context.WithCancel(t.Context())
	meter.Handler("api", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		leave()
		w.WriteHeader(http.StatusInternalServerError)
	})).ServeHTTP(httptest.NewRecorder(), get(ctx))
	wantMetrics(t, meter, `lakegate_requests_total{operation="other",protocol="api",status="aborted"} 2`, `lakegate_requests_in_flight{protocol="api"} 0`)
}

// typicalRequest has a decision and a store call, and does no work of its own.
func typicalRequest(t testing.TB) func() {
	meter := untraced(t)
	store := meter.Store(&location.Store{Kind: location.Disk})
	handler := meter.Handler("s3", http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		request := RequestOf(r.Context())
		request.Name("s3", "GetObject")
		request.Decided(&audit.Entry{Action: "read", Allowed: true, Rule: "folder-role"})
		store.Begin(r.Context(), "Read").End(nil)
	}))
	w, r := httptest.NewRecorder(), get(t.Context())
	return func() { handler.ServeHTTP(w, r) }
}

func TestMeasuringAllocatesOnlyTheRequestAndItsID(t *testing.T) {
	if allocations := testing.AllocsPerRun(100, typicalRequest(t)); allocations > 4 {
		t.Errorf("got %v allocations", allocations)
	}
}

func BenchmarkUntracedRequest(b *testing.B) {
	serve := typicalRequest(b)
	b.ReportAllocs()
	for b.Loop() {
		serve()
	}
}
