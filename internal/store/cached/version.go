package cached

import (
	"crypto/sha256"
	"fmt"
	"hash/maphash"
	"sync/atomic"
	"time"

	"lakegate/internal/object"
)

// blockSize is small because a read fetches whole blocks, and holds one while its client takes it.
const blockSize = 256 << 10

// A version stands for the bytes that an address held at one time.
type version [sha256.Size]byte

func versionOf(address string, info *object.Info) version {
	return sha256.Sum256(fmt.Appendf(nil, "%q %q %d %d", address, info.ETag, info.Size, info.Modified.UnixNano()))
}

type blockID struct {
	version version
	index   int64
}

// A sighting is what a store said of a key.
type sighting struct {
	info         object.Info
	version      version
	withChecksum bool
	// by is the store that asked, since another credential might be refused.
	by *cachedStore
	// asked and writes are from before the store was called.
	asked  time.Time
	writes uint64
}

// A writeLog tells whether the gateway may have changed an address since some moment, through
// whichever store or connection. Addresses share counters, which at worst costs a look at the store.
type writeLog struct {
	toKeys    [4096]atomic.Uint64
	toFolders atomic.Uint64
}

var addressSeed = maphash.MakeSeed()

func (w *writeLog) counter(address string) *atomic.Uint64 {
	return &w.toKeys[maphash.String(addressSeed, address)%uint64(len(w.toKeys))]
}

func (w *writeLog) count(address string) uint64 {
	return w.counter(address).Load() + w.toFolders.Load()
}
