package cached

import (
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"github.com/prometheus/client_golang/prometheus"
)

// A budget holds values up to a total cost, and drops those used longest ago. It is safe for concurrent use.
type budget[K comparable, V any] struct {
	costOf func(V) int64
	held   prometheus.Gauge

	mutex        sync.Mutex
	limit, spent int64
	values       *simplelru.LRU[K, V]
}

func newBudget[K comparable, V any](held prometheus.Gauge, costOf func(V) int64) *budget[K, V] {
	b := &budget[K, V]{costOf: costOf, held: held, limit: math.MaxInt64}
	b.values, _ = simplelru.NewLRU(math.MaxInt, func(_ K, value V) { b.charge(-costOf(value)) }) // it fails only for a size below 1
	return b
}

func (b *budget[K, V]) charge(cost int64) {
	b.spent += cost
	b.held.Add(float64(cost))
}

func (b *budget[K, V]) get(key K) (V, bool) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.values.Get(key)
}

func (b *budget[K, V]) has(key K) bool {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.values.Contains(key)
}

// add returns the keys that had to go, which may include this one.
func (b *budget[K, V]) add(key K, value V) (dropped []K) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.values.Remove(key)
	b.values.Add(key, value)
	b.charge(b.costOf(value))
	return b.trim()
}

func (b *budget[K, V]) remove(key K) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.values.Remove(key)
}

func (b *budget[K, V]) capacity() int64 {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.limit
}

func (b *budget[K, V]) resize(limit int64) (dropped []K) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.limit = limit
	return b.trim()
}

func (b *budget[K, V]) trim() (dropped []K) {
	for b.spent > b.limit {
		key, _, _ := b.values.RemoveOldest()
		dropped = append(dropped, key)
	}
	return dropped
}
