// Package cached keeps blocks of stored objects in memory and on disk.
//
// A block is named by its object's version, so it is never out of date, only unwanted. What can
// go out of date is which version a key holds. The store is asked that on every read, unless the
// operator allows a staleness. Nothing here knows of callers: a read arrives already allowed.
package cached

import (
	"crypto/sha256"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"sync/atomic"

	"lakegate/internal/location"
	"lakegate/internal/telemetry"
)

// Caches holds the cache of each store and connection that has one.
type Caches struct {
	meter  *telemetry.Cache
	log    *slog.Logger
	writes writeLog
	open   atomic.Pointer[map[string]*cache]
}

// New returns Caches in which nothing is cached before Configure.
func New(meter *telemetry.Cache, log *slog.Logger) *Caches {
	c := &Caches{meter: meter, log: log}
	c.open.Store(&map[string]*cache{})
	return c
}

func (c *Caches) of(owner string) *cache { return (*c.open.Load())[owner] }

// Configure opens, resizes and empties caches until they are the wanted ones. They keep their
// files below dir, where the next start finds them. One goroutine at a time may call it.
func (c *Caches) Configure(dir string, wanted []location.Cache) {
	gone, next := maps.Clone(*c.open.Load()), map[string]*cache{}
	for _, settings := range wanted {
		kept := gone[settings.Owner]
		if delete(gone, settings.Owner); kept == nil {
			kept = newCache(openShelf(filepath.Join(dir, folderOf(settings.Owner)), c.meter, c.log), c.meter)
		}
		kept.resize(settings.MemoryBytes, settings.DiskBytes)
		next[settings.Owner] = kept
	}
	c.open.Store(&next)
	for _, unwanted := range gone {
		unwanted.resize(0, 0)
	}
}

// Tidy removes the blocks of caches that were turned off while no gateway ran.
func (c *Caches) Tidy(dir string) {
	inUse := map[string]bool{}
	for owner := range *c.open.Load() {
		inUse[folderOf(owner)] = true
	}
	folders, _ := os.ReadDir(dir) // there may never have been a cache
	for _, folder := range folders {
		if path := filepath.Join(dir, folder.Name()); folderName.MatchString(folder.Name()) && !inUse[folder.Name()] {
			openShelf(path, c.meter, c.log).resize(0)
			_ = os.Remove(path) // it stays if it holds anything else
		}
	}
}

var folderName = regexp.MustCompile(`^blocks-[0-9a-f]{16}$`)

func folderOf(owner string) string { return fmt.Sprintf("blocks-%.8x", sha256.Sum256([]byte(owner))) }
