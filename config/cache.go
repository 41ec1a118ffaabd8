package config

import (
	"time"

	"lakegate/internal/jsonfile"
	"lakegate/internal/location"
)

type cacheForm struct {
	jsonfile.Pos
	Memory jsonfile.Number `field:"memoryMegabytes" doc:"The MiB of blocks to keep in memory. Default 64."`
	Disk   jsonfile.Number `field:"diskMegabytes" doc:"The MiB of blocks to keep in cacheDir. Default 0."`
	Stale  jsonfile.Number `field:"staleSeconds" doc:"How long a read may go without asking the store whether the object has changed. Default 0."`
}

// cache returns the zero Cache if there is to be none.
func (l *loader) cache(form cacheForm, owner string) location.Cache {
	if !form.IsSet() {
		return location.Cache{}
	}
	const day, petabyte = 24 * 60 * 60, 1 << 30
	within := func(given jsonfile.Number, name string, least, most, usual int) int64 {
		if !given.IsSet() {
			return int64(usual)
		} else if given.Value < least || given.Value > most {
			given.Errorf("%s must be between %d and %d", name, least, most)
		}
		return int64(given.Value)
	}
	cache := location.Cache{
		Owner:       owner,
		MemoryBytes: within(form.Memory, "memoryMegabytes", 1, petabyte, 64) << 20,
		DiskBytes:   within(form.Disk, "diskMegabytes", 0, petabyte, 0) << 20,
		Staleness:   time.Duration(within(form.Stale, "staleSeconds", 0, day, 0)) * time.Second,
	}
	l.policy.Caches = append(l.policy.Caches, cache)
	return cache
}
