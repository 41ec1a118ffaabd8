package monitoring

import (
	"bytes"
	"encoding/hex"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	otlp "go.opentelemetry.io/proto/otlp/trace/v1"

	. "lakegate/test/harness"
)

const traceID, parentID = "4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7"

func traceparent(flags string) Pairs {
	return Pairs{"traceparent": "00-" + traceID + "-" + parentID + "-" + flags, "tracestate": "zebra=1"}
}

func s3ID(reply *Reply) string { return reply.Header.Get("X-Amz-Request-Id") }

func TestARequestContinuesItsTrace(t *testing.T) {
	r := newReceiver(t)
	g := Start(t, salesLake(Object{"tracing": Object{"endpoint": r.URL, "headers": Object{"X-Key": "opens-the-receiver"}}}))
	read := g.As(t, "rita").Get(report, traceparent("01")).OK()
	denied := g.As(t, "rita").Put(report, "no", Pairs{"traceparent": "malformed"}).Want(403)
	odd := g.As(t, "zebra").Send(Request{Method: "ZEBRA", RawPath: "zebra/%ff"}).Want(403)
	g.Stop()

	span := r.spanOf(t, s3ID(read))
	if span.Name != "s3 GetObject" || span.Kind != otlp.Span_SPAN_KIND_SERVER || hex.EncodeToString(span.TraceId) != traceID ||
		hex.EncodeToString(span.ParentSpanId) != parentID || valueOf(span.Attributes, "http.response.status_code").GetIntValue() != 200 || len(span.Events) != 1 {
		t.Fatalf("got %v", span)
	}
	for key, want := range (Pairs{"action": "read", "outcome": "allowed", "rule": "folder-role", "role": "Reporters", "caller": "rita", "path": report}) {
		if got := valueOf(span.Events[0].Attributes, "lakegate."+key).GetStringValue(); got != want {
			t.Errorf("the decision's %s is %q, want %q", key, got, want)
		}
	}
	children := r.where(func(s *otlp.Span) bool { return s.Kind == otlp.Span_SPAN_KIND_CLIENT })
	if len(children) != 1 || children[0].Name != "store Read" || !bytes.Equal(children[0].ParentSpanId, span.SpanId) ||
		valueOf(children[0].Attributes, "lakegate.store.outcome").GetStringValue() != "ok" {
		t.Errorf("the store calls: %v", children)
	}
	if span := r.spanOf(t, s3ID(denied)); len(span.ParentSpanId) > 0 || valueOf(span.Events[0].Attributes, "lakegate.outcome").GetStringValue() != "denied" {
		t.Errorf("got %v", span)
	}
	if span := r.spanOf(t, s3ID(odd)); span.Name != "s3 other" || strings.Contains(strings.ToLower(r.Wire.String()), "zebra") {
		t.Errorf("a stranger's word is in the spans: %v", span)
	}
	if got := r.header.Get("X-Key"); got != "opens-the-receiver" {
		t.Errorf("the receiver got the key %q", got)
	}
}

func TestTheRatioAppliesWhereTheCallerHasNotChosen(t *testing.T) {
	for ratio, want := range map[float64]int{0: 1, 1: 2} {
		r := newReceiver(t)
		g := Start(t, salesLake(Object{"tracing": Object{"endpoint": r.URL, "sampleRatio": ratio}}))
		for _, header := range []Pairs{traceparent("01"), traceparent("00"), nil} {
			g.As(t, "rita").Get(report, header).OK()
		}
		g.Stop()
		if spans := r.where(func(*otlp.Span) bool { return true }); len(spans) != 2*want {
			t.Errorf("ratio %v: want %d requests with a store call each, got %v", ratio, want, spans)
		}
	}
}

func TestOnlyTheConfiguredEndpointGetsSpans(t *testing.T) {
	other := newReceiver(t)
	t.Setenv("OTEL_EXPORTER_OTLP_ENDPOINT", other.URL)
	var asked atomic.Bool
	refusing := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		asked.Store(true)
		w.Header().Set("Location", other.URL+"/v1/traces")
		http.Error(w, "unknown key "+strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "), http.StatusTemporaryRedirect)
	}))
	defer refusing.Close()

	var log string
	for _, settings := range []Object{{}, {"tracing": Object{"endpoint": refusing.URL, "headers": Object{"Authorization": "Bearer hunter2"}}}} {
		g := Start(t, salesLake(settings))
		g.As(t, "rita").Get(report, traceparent("01")).OK()
		g.Stop()
		log += g.Log.String()
	}
	if !asked.Load() || other.Wire.String() != "" {
		t.Errorf("the configured endpoint was asked: %v; the other got %q", asked.Load(), &other.Wire)
	}
	if strings.Count(log, "unknown key [redacted]") != 1 || strings.Contains(log, "hunter2") {
		t.Errorf("the log: %s", log)
	}
}
