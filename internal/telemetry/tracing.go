package telemetry

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/sdk/resource"
	sdk "go.opentelemetry.io/otel/sdk/trace"
	"golang.org/x/time/rate"

	"lakegate/internal/secret"
)

const (
	exportTimeout = 10 * time.Second
	flushTimeout  = 3 * time.Second
)

// Tracing says where spans go.
type Tracing struct {
	// Endpoint is the whole URL of an OTLP receiver's traces. If it is empty, nothing is traced.
	Endpoint string
	// SampleRatio is the share that is traced of the requests that bring no traceparent.
	SampleRatio float64
	Headers     map[string]secret.Text
}

func (t *Telemetry) startTracing(ctx context.Context, settings Tracing, log *slog.Logger) error {
	headers := map[string]string{}
	for name, value := range settings.Headers {
		headers[name] = value.Reveal()
	}
	client := &http.Client{
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, IdleConnTimeout: time.Minute}, Timeout: exportTimeout,
		// A redirect would take the headers to a host that nobody configured.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	otlp, err := otlptracehttp.New(ctx,
		otlptracehttp.WithEndpointURL(settings.Endpoint), otlptracehttp.WithHeaders(headers), otlptracehttp.WithHTTPClient(client))
	if err != nil {
		return fmt.Errorf("tracing: %w", err)
	}
	// OTEL_SERVICE_NAME and OTEL_RESOURCE_ATTRIBUTES come second, and so win.
	service, err := resource.New(ctx, resource.WithAttributes(attribute.String("service.name", "lakegate")), resource.WithFromEnv())
	if err != nil {
		return fmt.Errorf("tracing: OTEL_RESOURCE_ATTRIBUTES: %w", err)
	}
	limits := sdk.NewSpanLimits()
	limits.AttributeValueLengthLimit = 1024
	provider := sdk.NewTracerProvider(
		sdk.WithBatcher(&exporter{SpanExporter: otlp, headers: headers, log: log, complaints: rate.Sometimes{Interval: time.Minute}}),
		sdk.WithSampler(sdk.ParentBased(sdk.TraceIDRatioBased(settings.SampleRatio))),
		sdk.WithResource(service), sdk.WithRawSpanLimits(limits),
	)
	t.tracer = provider.Tracer("lakegate")
	t.stopTracing = func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), flushTimeout)
		defer cancel()
		if err := provider.Shutdown(ctx); err != nil {
			log.Warn("the last spans are dropped, since the tracing endpoint did not take them in time", "error", err)
			_ = otlp.Shutdown(ctx) // ends the attempt under way
		}
		client.CloseIdleConnections()
	}
	return nil
}

// An exporter reports to the gateway's log, and not to OpenTelemetry's global handler.
type exporter struct {
	sdk.SpanExporter
	headers    map[string]string
	log        *slog.Logger
	complaints rate.Sometimes
}

func (e *exporter) ExportSpans(ctx context.Context, spans []sdk.ReadOnlySpan) error {
	if err := e.SpanExporter.ExportSpans(ctx, spans); err != nil {
		e.complaints.Do(func() {
			e.log.Warn("spans are dropped, since the tracing endpoint does not take them", "error", e.redact(err.Error()))
		})
	}
	return nil
}

// redact is for a receiver that quotes the credential which it refuses, with or without its scheme.
func (e *exporter) redact(text string) string {
	for _, value := range e.headers {
		for word := range strings.FieldsSeq(value) {
			text = strings.ReplaceAll(text, word, "[redacted]")
		}
	}
	return text
}
