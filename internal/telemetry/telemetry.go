// Package telemetry measures and traces one gateway. It sets nothing global.
//
// Metrics are served without a credential, so every label is a constant of the
// code: never a name from the policy, a path, or anything that a client chooses.
package telemetry

import (
	"context"
	"log/slog"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/otel/trace"
)

// latencyBuckets reach from a cached disk read to a large transfer, in seconds.
var latencyBuckets = []float64{.0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10, 60, 300}

// Telemetry is safe for concurrent use.
type Telemetry struct {
	registry *prometheus.Registry
	metrics  promauto.Factory

	inFlight   *series[string, prometheus.Gauge]
	requests   *series[requestLabels, requestMetrics]
	decisions  *series[decisionLabels, prometheus.Counter]
	storeCalls *series[storeLabels, storeMetrics]
	cache      *Cache

	// tracer is nil while tracing is off.
	tracer      trace.Tracer
	stopTracing func()
}

// New returns a Telemetry, which sends traces only if tracing has an endpoint.
func New(ctx context.Context, tracing Tracing, log *slog.Logger) (*Telemetry, error) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	t := &Telemetry{registry: registry, metrics: promauto.With(registry)}
	t.measureRequests()
	t.measureDecisions()
	t.measureStores()
	t.measureCache()
	if tracing.Endpoint == "" {
		return t, nil
	}
	return t, t.startTracing(ctx, tracing, log)
}

// Metrics serves the metrics in Prometheus's format.
func (t *Telemetry) Metrics() http.Handler {
	const scrapesAtOnce = 8 // anyone who reaches the port may ask
	return promhttp.HandlerFor(t.registry, promhttp.HandlerOpts{MaxRequestsInFlight: scrapesAtOnce})
}

// Close sends the spans that are still waiting, for a few seconds at most.
func (t *Telemetry) Close() {
	if t.stopTracing != nil {
		t.stopTracing()
	}
}

func (t *Telemetry) counters(name, help string, labels ...string) *prometheus.CounterVec {
	return t.metrics.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
}

func (t *Telemetry) latencies(name, help string, labels ...string) *prometheus.HistogramVec {
	return t.metrics.NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: latencyBuckets}, labels)
}
