package telemetry

import (
	"context"
	"errors"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"

	"lakegate/internal/fault"
	"lakegate/internal/location"
)

type storeLabels struct{ kind, owner, method, outcome string }

type storeMetrics struct {
	count    prometheus.Counter
	duration prometheus.Observer
}

// A Store measures the calls to one store.
type Store struct {
	telemetry   *Telemetry
	kind, owner string
}

// Store keeps no more of a store than its kind, and whether it is a connection's.
func (t *Telemetry) Store(spec *location.Store) Store {
	if spec.Connection != "" {
		return Store{t, string(spec.Kind), "connection"}
	}
	return Store{t, string(spec.Kind), "own"}
}

// A StoreCall is a call under way.
type StoreCall struct {
	telemetry *Telemetry
	labels    storeLabels
	started   time.Time
	span      trace.Span
}

// Begin starts a call. It has a span only as part of a request that is traced.
func (s Store) Begin(ctx context.Context, method string) StoreCall {
	call := StoreCall{telemetry: s.telemetry, labels: storeLabels{kind: s.kind, owner: s.owner, method: method}, started: time.Now()}
	if tracer := s.telemetry.tracer; tracer != nil {
		if q := RequestOf(ctx); q != nil && q.span != nil {
			_, call.span = tracer.Start(ctx, "store "+method, trace.WithSpanKind(trace.SpanKindClient))
		}
	}
	return call
}

// End records the class of an error and never its text, which is the store's own.
func (c StoreCall) End(err error) {
	var failed bool
	c.labels.outcome, failed = outcomeOf(err)
	metrics := c.telemetry.storeCalls.of(c.labels)
	metrics.duration.Observe(time.Since(c.started).Seconds())
	metrics.count.Inc()
	if c.span == nil {
		return
	}
	c.span.SetAttributes(
		attribute.String("lakegate.store.kind", c.labels.kind),
		attribute.String("lakegate.store.owner", c.labels.owner),
		attribute.String("lakegate.store.outcome", c.labels.outcome),
	)
	if failed {
		c.span.SetStatus(codes.Error, c.labels.outcome)
	}
	c.span.End()
}

var failures = map[fault.Kind]string{
	fault.Unavailable: "unavailable", fault.Throttled: "throttled", fault.StoreFull: "full",
	fault.StoreGone: "gone", fault.StoreRefused: "refused", fault.Internal: "error",
}

// outcomeOf tells a store that fails from one that rightly says no.
func outcomeOf(err error) (outcome string, failed bool) {
	if err == nil {
		return "ok", false
	}
	switch kind, _ := fault.Public(err); {
	case errors.Is(err, context.Canceled):
		return "canceled", false
	case failures[kind] != "":
		return failures[kind], true
	case kind == fault.NotFound:
		return "not-found", false
	}
	return "rejected", false
}

func (t *Telemetry) measureStores() {
	counts := t.counters("lakegate_store_calls_total", "Calls to stores.", "kind", "owner", "method", "outcome")
	durations := t.latencies("lakegate_store_call_duration_seconds", "Time until a store has answered.", "kind", "owner", "method")
	t.storeCalls = newSeries(func(l storeLabels) storeMetrics {
		return storeMetrics{counts.WithLabelValues(l.kind, l.owner, l.method, l.outcome), durations.WithLabelValues(l.kind, l.owner, l.method)}
	})
}
