package telemetry

import (
	"net"
	"net/http"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"
)

// startSpan takes nothing from the URL, whose query may hold a signature. Of the
// headers it takes traceparent alone: tracestate and baggage are free text.
func (q *Request) startSpan(r *http.Request) {
	ctx := r.Context()
	if parent := r.Header.Get("Traceparent"); parent != "" {
		ctx = propagation.TraceContext{}.Extract(ctx, propagation.MapCarrier{"traceparent": parent})
	}
	ctx, span := q.telemetry.tracer.Start(ctx, q.labels.protocol, trace.WithSpanKind(trace.SpanKindServer))
	if !span.IsRecording() {
		return
	}
	q.context.Context, q.span = ctx, span
	client, _, _ := net.SplitHostPort(r.RemoteAddr)
	span.SetAttributes(
		attribute.String("lakegate.request_id", q.id),
		attribute.String("http.request.method", knownMethod(r.Method)),
		attribute.String("client.address", client),
	)
}

func (q *Request) endSpan() {
	q.span.SetName(q.labels.protocol + " " + q.labels.operation)
	q.span.SetAttributes(
		attribute.String("lakegate.protocol", q.labels.protocol),
		attribute.String("lakegate.operation", q.labels.operation),
		attribute.Int64("http.request.body.size", q.body.bytes.Load()),
		attribute.Int64("http.response.body.size", q.writer.bytes),
	)
	status := q.labels.status
	if status == aborted {
		q.span.SetStatus(codes.Error, "aborted")
	} else {
		q.span.SetAttributes(attribute.Int("http.response.status_code", status))
	}
	if status >= http.StatusInternalServerError {
		q.span.SetStatus(codes.Error, http.StatusText(status))
	}
	q.span.End()
}

func knownMethod(method string) string {
	switch method {
	case http.MethodGet, http.MethodHead, http.MethodPut, http.MethodPost, http.MethodPatch, http.MethodDelete, http.MethodOptions:
		return method
	}
	return "_OTHER" // OpenTelemetry's spelling
}
