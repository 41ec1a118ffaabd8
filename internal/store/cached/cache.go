package cached

import (
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"lakegate/internal/telemetry"
)

const (
	// blockOverhead is about what it takes to keep track of a block in memory.
	blockOverhead = 256
	maxSightings  = 16384
	// longestRun is the most blocks that one call to a store fetches.
	longestRun = 32
)

// A cache is that of one store or connection.
type cache struct {
	memory    *budget[blockID, []byte]
	shelf     *shelf
	sightings *lru.Cache[string, *sighting]
	meter     *telemetry.Cache

	mutex   sync.Mutex
	flights map[blockID]*flight
}

// A flight is a block on its way from the store. Once landed is closed it has data or an error.
type flight struct {
	landed chan struct{}
	data   []byte
	err    error
}

func newCache(onDisk *shelf, meter *telemetry.Cache) *cache {
	sightings, _ := lru.New[string, *sighting](maxSightings) // it fails only for a size below 1
	return &cache{
		memory: newBudget[blockID](meter.InMemory, func(data []byte) int64 { return int64(cap(data)) + blockOverhead }),
		shelf:  onDisk, sightings: sightings, meter: meter, flights: map[blockID]*flight{},
	}
}

func (c *cache) resize(memoryBytes, diskBytes int64) {
	c.memory.resize(memoryBytes)
	c.shelf.resize(diskBytes)
}

// find returns a block and where it was, or nil.
func (c *cache) find(id blockID, size int) ([]byte, telemetry.Source) {
	if data, ok := c.memory.get(id); ok {
		return data, telemetry.FromMemory
	}
	data := c.shelf.get(id, size)
	if data != nil {
		c.memory.add(id, data)
	}
	return data, telemetry.FromDisk
}

// board returns the flight of a block that find did not have, or nil if that has landed meanwhile.
// If there was none, the caller must fly it, and the rest of run: the missing blocks that follow, up to last.
func (c *cache) board(id blockID, last int64) (first *flight, run []*flight) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if underWay := c.flights[id]; underWay != nil {
		return underWay, nil
	}
	// A run must not push its own blocks out before they are read.
	room := max(c.memory.capacity(), c.shelf.files.capacity()) / blockSize / 8
	last = min(last, id.index+max(min(longestRun, room), 1)-1)
	for ; id.index <= last && c.flights[id] == nil && !c.memory.has(id) && !c.shelf.files.has(id.fileName()); id.index++ {
		c.flights[id] = &flight{landed: make(chan struct{})}
		run = append(run, c.flights[id])
	}
	if run == nil {
		return nil, nil
	}
	return run[0], run
}

// land hands a block to those who wait, who need not wait for the disk too.
func (c *cache) land(id blockID, f *flight, data []byte, err error) {
	f.data, f.err = data, err
	if err != nil {
		defer close(f.landed) // last, so that a retry does not find this failure
	} else {
		c.memory.add(id, data)
		close(f.landed)
		c.shelf.put(id, data)
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	delete(c.flights, id)
}
