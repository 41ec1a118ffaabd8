package cached

import (
	"errors"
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
	// maxRuns bounds the fetches under way, which outlast their requests.
	maxRuns = 256
)

// A cache is that of one store or connection.
type cache struct {
	memory    *budget[blockID, []byte]
	shelf     *shelf
	sightings *lru.Cache[string, *sighting]
	meter     *telemetry.Cache

	mutex   sync.Mutex
	runs    int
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

// expects reports whether a block is on its way, or has just come.
func (c *cache) expects(id blockID) bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.flights[id] != nil || c.holds(id)
}

func (c *cache) holds(id blockID) bool { return c.memory.has(id) || c.shelf.files.has(id.fileName()) }

// board returns the flight of a block that find did not have. If there was none, the caller must fly it and
// the rest of run, the missing blocks that follow up to last, and then call endRun. With neither a
// flight nor errCrowded, the block has landed meanwhile.
func (c *cache) board(id blockID, last int64) (first *flight, run []*flight, err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if underWay := c.flights[id]; underWay != nil {
		return underWay, nil, nil
	} else if c.runs == maxRuns {
		return nil, nil, errCrowded
	}
	// A few runs at once must not push each other's blocks out before they are read.
	room := max(c.memory.capacity(), c.shelf.files.capacity()) / blockSize / 8
	last = min(last, id.index+max(min(longestRun, room), 1)-1)
	for ; id.index <= last && c.flights[id] == nil && !c.holds(id); id.index++ {
		c.flights[id] = &flight{landed: make(chan struct{})}
		run = append(run, c.flights[id])
	}
	if run == nil {
		return nil, nil, nil
	}
	c.runs++
	return run[0], run, nil
}

var errCrowded = errors.New("the cache has no room for this read")

// land hands a block to those who wait, who need not wait for the disk too.
func (c *cache) land(id blockID, f *flight, data []byte) {
	f.data = data
	c.memory.add(id, data)
	close(f.landed)
	c.shelf.put(id, data)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	delete(c.flights, id)
}

// endRun fails what is left of a run, from one block on, in one step so that no retry finds a part of it.
func (c *cache) endRun(id blockID, left []*flight, err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.runs--
	for _, f := range left {
		f.err = err
		close(f.landed)
		delete(c.flights, id)
		id.index++
	}
}
