package telemetry

import (
	"context"
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/google/uuid"
	"github.com/prometheus/client_golang/prometheus"
	"go.opentelemetry.io/otel/trace"
)

// Other is the operation of a request that no route knows.
const Other = "other"

// aborted stands for the status of a request that was cut off, or whose client left.
const aborted = 0

// A Request is one request under way. A nil one has no id, and records nothing.
type Request struct {
	telemetry *Telemetry
	id        string
	labels    requestLabels
	started   time.Time
	inFlight  prometheus.Gauge
	// span is nil unless the request is traced.
	span trace.Span

	// These are held by value, so that they cost no allocation of their own.
	context requestContext
	body    countingBody
	writer  countingWriter
}

// Handler gives each request to next an id, measures it and traces it. It counts
// under protocol and Other until next calls Name. Next puts the id in its reply.
func (t *Telemetry) Handler(protocol string, next http.Handler) http.Handler {
	inFlight := t.inFlight.of(protocol)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		q := &Request{
			telemetry: t, id: uuid.NewString(), started: time.Now(), inFlight: inFlight,
			labels: requestLabels{protocol: protocol, operation: Other, status: aborted},
		}
		q.writer.ResponseWriter, q.context = w, requestContext{r.Context(), q}
		if t.tracer != nil {
			q.startSpan(r)
		}
		if r = r.WithContext(&q.context); r.ContentLength != 0 {
			q.body.ReadCloser, r.Body = r.Body, &q.body
		}
		q.inFlight.Inc()
		defer q.end() // also after the panic that breaks off a reply
		next.ServeHTTP(&q.writer, r)
		if status := q.writer.finalStatus(); status < http.StatusInternalServerError || q.context.Err() == nil {
			q.labels.status = status
		}
	})
}

type requestKey struct{}

type requestContext struct {
	context.Context
	request *Request
}

func (c *requestContext) Value(key any) any {
	if key == (requestKey{}) {
		return c.request
	}
	return c.Context.Value(key)
}

// RequestOf returns the request that ctx belongs to, or nil outside a Handler.
func RequestOf(ctx context.Context) *Request {
	q, _ := ctx.Value(requestKey{}).(*Request)
	return q
}

// ID is what the reply, the log, the span and the audit lines call the request.
// It is a UUID, since Azure's clients expect one, and never the client's choice.
func (q *Request) ID() string {
	if q == nil {
		return ""
	}
	return q.id
}

// LogID is ID for a log line. For a nil request it is empty, and slog leaves it out.
func (q *Request) LogID() slog.Attr {
	if q == nil {
		return slog.Attr{}
	}
	return slog.String("requestId", q.id)
}

// Name says what the request has turned out to be. Both become labels, so they
// must be constants. Only the goroutine that serves the request may call it.
func (q *Request) Name(protocol, operation string) {
	if q == nil {
		return
	}
	if protocol != q.labels.protocol {
		q.inFlight.Dec()
		q.inFlight = q.telemetry.inFlight.of(protocol)
		q.inFlight.Inc()
	}
	q.labels.protocol, q.labels.operation = protocol, operation
}

func (q *Request) end() {
	metrics := q.telemetry.requests.of(q.labels)
	metrics.duration.Observe(time.Since(q.started).Seconds())
	metrics.received.Add(float64(q.body.bytes.Load()))
	metrics.sent.Add(float64(q.writer.bytes))
	metrics.count.Inc()
	q.inFlight.Dec()
	if q.span != nil {
		q.endSpan()
	}
}

type requestLabels struct {
	protocol, operation string
	status              int
}

type requestMetrics struct {
	count, received, sent prometheus.Counter
	duration              prometheus.Observer
}

func (t *Telemetry) measureRequests() {
	counts := t.counters("lakegate_requests_total", "Requests that have ended.", "protocol", "operation", "status")
	received := t.counters("lakegate_request_bytes_total", "Bytes read from the bodies of requests that have ended.", "protocol", "operation")
	sent := t.counters("lakegate_response_bytes_total", "Bytes written to the bodies of replies that have ended.", "protocol", "operation")
	durations := t.latencies("lakegate_request_duration_seconds", "Time from a request's headers to the end of its reply.", "protocol", "operation")
	t.requests = newSeries(func(l requestLabels) requestMetrics {
		status := strconv.Itoa(l.status)
		if l.status == aborted {
			status = "aborted"
		}
		return requestMetrics{
			count:    counts.WithLabelValues(l.protocol, l.operation, status),
			received: received.WithLabelValues(l.protocol, l.operation),
			sent:     sent.WithLabelValues(l.protocol, l.operation),
			duration: durations.WithLabelValues(l.protocol, l.operation),
		}
	})
	inFlight := t.metrics.NewGaugeVec(prometheus.GaugeOpts{Name: "lakegate_requests_in_flight", Help: "Requests under way."}, []string{"protocol"})
	t.inFlight = newSeries(func(protocol string) prometheus.Gauge { return inFlight.WithLabelValues(protocol) })
}
