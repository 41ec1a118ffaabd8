// Package bench measures the gateway. Each benchmark reports a ratio of two
// cases that take turns within one run, so that the machine's speed cancels out.
package bench

import (
	"slices"
	"testing"
	"time"

	"lakegate/test/servers"
)

func TestMain(m *testing.M) { servers.Main(m) }

// compare reports the median time of one call of each case, and their ratio.
// A turn makes several calls, so that the clock's own cost does not show.
func compare(b *testing.B, callsInTurn int, base, loaded func()) {
	var times [2][]time.Duration
	for b.Loop() {
		for i, call := range []func(){base, loaded} {
			start := time.Now()
			for range callsInTurn {
				call()
			}
			times[i] = append(times[i], time.Since(start))
		}
	}
	median := func(turns []time.Duration) float64 {
		slices.Sort(turns)
		return float64(turns[len(turns)/2]) / float64(callsInTurn)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(times[0]), "base-ns")
	b.ReportMetric(median(times[1]), "loaded-ns")
	b.ReportMetric(median(times[1])/median(times[0]), "ratio")
}
