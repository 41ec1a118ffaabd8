package telemetry

import "github.com/prometheus/client_golang/prometheus"

// A Source is where a read found a block.
type Source int

// The sources. FromOtherRead is a fetch that was under way already.
const (
	FromMemory Source = iota
	FromDisk
	FromOtherRead
	FromStore
)

var sourceNames = [...]string{"memory", "disk", "merged", "store"}

// Cache measures all block caches together.
type Cache struct {
	InMemory, OnDisk             prometheus.Gauge
	Fetched, Damaged, Unwritable prometheus.Counter

	blocks [len(sourceNames)]prometheus.Counter
	saved  prometheus.Counter
}

// Served counts a block that a read has taken some bytes of.
func (c *Cache) Served(from Source, bytes int) {
	c.blocks[from].Inc()
	if from != FromStore {
		c.saved.Add(float64(bytes))
	}
}

// Cache returns the metrics of the block caches.
func (t *Telemetry) Cache() *Cache { return t.cache }

func (t *Telemetry) measureCache() {
	held := t.metrics.NewGaugeVec(prometheus.GaugeOpts{Name: "lakegate_cache_bytes", Help: "What the caches hold."}, []string{"tier"})
	faults := t.counters("lakegate_cache_faults_total", "Cache files that could not be read or written.", "fault")
	t.cache = &Cache{
		InMemory: held.WithLabelValues("memory"), OnDisk: held.WithLabelValues("disk"),
		Damaged: faults.WithLabelValues("damaged"), Unwritable: faults.WithLabelValues("unwritable"),
		Fetched: t.counters("lakegate_cache_fetched_bytes_total", "Bytes that the caches have fetched from stores.").WithLabelValues(),
		saved:   t.counters("lakegate_cache_saved_bytes_total", "Bytes that reads did not have to fetch.").WithLabelValues(),
	}
	blocks := t.counters("lakegate_cache_blocks_total", "Blocks that reads took through a cache. All but those from the store are hits.", "source")
	for source, name := range sourceNames {
		t.cache.blocks[source] = blocks.WithLabelValues(name)
	}
}
