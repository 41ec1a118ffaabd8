package telemetry

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// MeasurePolicy reports on the policy in force, which it asks at each scrape. It
// returns the function to call after each reload.
func (t *Telemetry) MeasurePolicy(fault func() error, loadedAt func() time.Time) (reloaded func(took time.Duration, err error)) {
	t.metrics.NewGaugeFunc(
		prometheus.GaugeOpts{Name: "lakegate_policy_valid", Help: "1 if the lake folder is valid, or 0 while an older policy stays in force."},
		func() float64 {
			if fault() != nil {
				return 0
			}
			return 1
		})
	t.metrics.NewGaugeFunc(
		prometheus.GaugeOpts{Name: "lakegate_policy_loaded_timestamp_seconds", Help: "When the policy in force was loaded."},
		func() float64 { return float64(loadedAt().UnixMilli()) / 1000 })

	counts := t.counters("lakegate_policy_reloads_total", "Loads of the lake folder since the start.", "outcome")
	valid, invalid := counts.WithLabelValues("valid"), counts.WithLabelValues("invalid")
	duration := t.latencies("lakegate_policy_reload_duration_seconds", "Time to read, check and compile the lake folder.").WithLabelValues()
	return func(took time.Duration, err error) {
		duration.Observe(took.Seconds())
		if err != nil {
			invalid.Inc()
		} else {
			valid.Inc()
		}
	}
}

// MeasureReplica reports how far a replica may be behind its database.
func (t *Telemetry) MeasureReplica(unconfirmed func() time.Duration) {
	t.metrics.NewGaugeFunc(
		prometheus.GaugeOpts{Name: "lakegate_policy_unconfirmed_seconds", Help: "Time since the database last confirmed this replica's policy and keys."},
		func() float64 { return unconfirmed().Seconds() })
}
