// Package claims keeps changes to one part of a tree from overlapping.
package claims

import (
	"context"
	"slices"
	"strings"
	"sync"
)

// A Table holds the claims of one process. Its zero value is ready for use.
type Table struct {
	mutex sync.Mutex
	// shared and alone count the claims on each name.
	shared, alone map[string]int
	// released is closed, and replaced, when a claim ends.
	released chan struct{}
}

// Claim takes names in one step. A claim that is not alone shares them with others
// like it, and waits while anyone has one of them, or a folder above, alone. One that
// is alone takes all beneath them too, once nobody else has any of that. What is
// free is had even if ctx has ended.
func (t *Table) Claim(ctx context.Context, alone bool, names ...string) (release func(), err error) {
	for {
		t.mutex.Lock()
		if t.released == nil {
			t.shared, t.alone, t.released = map[string]int{}, map[string]int{}, make(chan struct{})
		}
		if !slices.ContainsFunc(names, func(name string) bool { return t.isTaken(name, alone) }) {
			t.count(alone, names, 1)
			t.mutex.Unlock()
			return sync.OnceFunc(func() { t.release(alone, names) }), nil
		}
		released := t.released
		t.mutex.Unlock()
		select {
		case <-released:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (t *Table) isTaken(name string, alone bool) bool {
	for other := range t.alone {
		if Within(name, other) || alone && Within(other, name) {
			return true
		}
	}
	if alone {
		for other := range t.shared {
			if Within(other, name) {
				return true
			}
		}
	}
	return false
}

func (t *Table) release(alone bool, names []string) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.count(alone, names, -1)
	close(t.released)
	t.released = make(chan struct{})
}

func (t *Table) count(alone bool, names []string, change int) {
	counts := t.shared
	if alone {
		counts = t.alone
	}
	for _, name := range names {
		if counts[name] += change; counts[name] == 0 {
			delete(counts, name)
		}
	}
}

// Within reports whether a name is base or lies beneath it. Neither ends in a slash.
func Within(name, base string) bool {
	rest, ok := strings.CutPrefix(name, base)
	return ok && (rest == "" || rest[0] == '/')
}
