//go:build soak

package soak

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "lakegate/test/harness"
)

// A sample has each metric's sum over its labels.
type sample map[string]float64

// gauges must be flat: the late median may pass the early one by slack, and no more.
var gauges = []struct {
	name, metric string
	unit, slack  float64
}{
	// The goal is twice the heap that the last collection left, so it has no sawtooth.
	{"heap goal, MiB", "go_memstats_next_gc_bytes", 1 << 20, 4},
	// This also sees SQLite, whose memory is outside Go's heap.
	{"resident, MiB", "process_resident_memory_bytes", 1 << 20, 12},
	{"goroutines", "go_goroutines", 1, 10},
	{"descriptors", "process_open_fds", 1, 8},
}

func (p *process) metrics(t *testing.T) string {
	return send(p.As(t, ""), http.MethodGet, p.AdminURL+"/metrics", "", nil).OK().Body
}

func (p *process) scrape(t *testing.T) sample {
	s := sample{}
	for line := range strings.Lines(p.metrics(t)) {
		if !strings.HasPrefix(line, "#") {
			value, err := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' '):]), 64)
			Check(t, err)
			s[line[:strings.IndexAny(line, "{ ")]] += value
		}
	}
	return s
}

// wantFlat compares the last fifth of a run with the second. The first is the warm-up, in which pools fill.
func wantFlat(t *testing.T, name string, samples []sample) {
	fifth := len(samples) / 5
	during := func(metric string) float64 { return samples[len(samples)-1][metric] - samples[0][metric] }
	t.Logf("%s: %.0f requests, %.0f policy loads, %.0f s of CPU", name,
		during("lakegate_requests_total"), during("lakegate_policy_reloads_total"), during("process_cpu_seconds_total"))
	if during("lakegate_requests_total") == 0 {
		t.Errorf("%s had no load", name)
	}
	for _, g := range gauges {
		early, late := median(samples[fifth:2*fifth], g.metric)/g.unit, median(samples[4*fifth:], g.metric)/g.unit
		t.Logf("%s: %-15s %6.1f early %6.1f late", name, g.name, early, late)
		if early == 0 {
			t.Errorf("%s does not report %s", name, g.metric)
		} else if late > early+g.slack {
			t.Errorf("%s: %s grew by more than %v", name, g.name, g.slack)
		}
	}
}

func median(samples []sample, metric string) float64 {
	var values []float64
	for _, s := range samples {
		values = append(values, s[metric])
	}
	slices.Sort(values)
	return values[len(values)/2]
}
