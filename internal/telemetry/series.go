package telemetry

import (
	"maps"
	"sync"
	"sync/atomic"
)

// A series remembers the metrics of each set of labels, so that finding them again
// takes no lock and no allocation. The sets are few, so a new one copies the map.
type series[Labels comparable, Metrics any] struct {
	known  atomic.Pointer[map[Labels]Metrics]
	adding sync.Mutex
	create func(Labels) Metrics
}

func newSeries[Labels comparable, Metrics any](create func(Labels) Metrics) *series[Labels, Metrics] {
	s := &series[Labels, Metrics]{create: create}
	s.known.Store(&map[Labels]Metrics{})
	return s
}

func (s *series[Labels, Metrics]) of(labels Labels) Metrics {
	if metrics, ok := (*s.known.Load())[labels]; ok {
		return metrics
	}
	s.adding.Lock()
	defer s.adding.Unlock()
	grown := maps.Clone(*s.known.Load())
	grown[labels] = s.create(labels) // after a race, Prometheus returns the same ones again
	s.known.Store(&grown)
	return grown[labels]
}
