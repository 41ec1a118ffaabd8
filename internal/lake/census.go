package lake

import (
	"context"
	"strings"
	"time"

	"lakegate/internal/location"
	"lakegate/listing"
)

const (
	// worthACensus is the fewest keys for which a census is tried. To answer
	// it, some stores read all of the folder's names, hidden ones too.
	worthACensus = 64
	// censusSlack is how many stored names a census reads at most for each key that it is about.
	censusSlack = 2
	// censusWait bounds what a huge hidden part can add to a listing.
	censusWait = 2 * time.Second
)

// A census says which of a folder's named children are stored, from one listing in place of a probe for
// each. The other names in that listing are dropped unread. Each child still gets a decision of its own.
type census struct {
	folder location.Location
	// found has nil for a key that is absent, and no entry for one that the listing did not reach.
	found map[string]*listing.Entry
}

// take is for keys in order. It learns nothing of the first, which serves as the position, and nothing if
// it fails: a credential may reach the children and not their folder. The probes meet any true fault.
func (c *census) take(ctx context.Context, p place, keys []string) {
	ctx, cancel := context.WithTimeout(ctx, censusWait)
	defer cancel()
	query := listing.Query{After: keys[0], Limit: censusSlack * len(keys)}
	entries, err := p.store.List(ctx, p.Key.AsFolder(), query)
	if err != nil {
		return
	}
	isAll := len(entries) < query.Limit
	c.folder, c.found = p.asFolder().Location, make(map[string]*listing.Entry, len(keys))
	for _, key := range keys[1:] {
		for len(entries) > 0 && entries[0].Key < key {
			entries = entries[1:]
		}
		switch {
		case len(entries) > 0 && entries[0].Key == key:
			c.found[key] = new(entries[0])
		case len(entries) > 0 || isAll:
			c.found[key] = nil
		}
	}
}

// about knows nothing of a child that is denied, or that leads elsewhere than into the folder.
func (c *census) about(child *decision) (entry *listing.Entry, known bool) {
	where, stored := child.Location()
	if c.found == nil || !stored || child.Managed || where.Store != c.folder.Store {
		return nil, false
	}
	if key, inside := strings.CutPrefix(where.Key.String(), c.folder.Key.String()); inside {
		entry, known = c.found[key]
	}
	return entry, known
}
