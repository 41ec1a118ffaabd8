package telemetry

import (
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"

	"lakegate/internal/audit"
)

type decisionLabels struct{ action, outcome, rule string }

// Decided counts a decision, and adds it to the request's span. The entry's Action
// and Rule become labels, so they must be constants. It is safe for concurrent use.
func (q *Request) Decided(entry *audit.Entry) {
	if q == nil {
		return
	}
	labels := decisionLabels{entry.Action, "denied", entry.Rule}
	if entry.Allowed {
		labels.outcome = "allowed"
	}
	q.telemetry.decisions.of(labels).Inc()
	if q.span == nil {
		return
	}
	attributes := []attribute.KeyValue{
		attribute.String("lakegate.action", labels.action),
		attribute.String("lakegate.outcome", labels.outcome),
		attribute.String("lakegate.rule", labels.rule),
		attribute.String("lakegate.policy_version", entry.PolicyVersion),
	}
	if entry.Caller != "" { // or else the path is a stranger's unchecked text
		attributes = append(attributes, freeText("lakegate.caller", entry.Caller), freeText("lakegate.path", entry.Path))
	}
	if entry.Role != "" {
		attributes = append(attributes, freeText("lakegate.role", entry.Role))
	}
	q.span.AddEvent("decision", trace.WithAttributes(attributes...))
}

// freeText guards the other spans of a batch, which one invalid string would keep from being encoded.
func freeText(key, value string) attribute.KeyValue {
	return attribute.String(key, strings.ToValidUTF8(value, "\uFFFD"))
}

func (t *Telemetry) measureDecisions() {
	counts := t.counters("lakegate_decisions_total", "Decisions, failed authentications included.", "action", "outcome", "rule")
	t.decisions = newSeries(func(l decisionLabels) prometheus.Counter { return counts.WithLabelValues(l.action, l.outcome, l.rule) })
}

// MeasureAudit reports the lines that a log could not write.
func (t *Telemetry) MeasureAudit(log *audit.Log) {
	t.metrics.NewCounterFunc(
		prometheus.CounterOpts{Name: "lakegate_audit_write_failures_total", Help: "Audit lines that could not be written."},
		func() float64 { return float64(log.Failures()) })
}
