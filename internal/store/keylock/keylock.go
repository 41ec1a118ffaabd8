// Package keylock gives stores a readers-writer lock for each key, whose waits a context can end.
package keylock

import (
	"context"
	"math"
	"sync"

	"golang.org/x/sync/semaphore"
)

// A Table holds the locks that are in use. Its zero value is ready.
type Table struct {
	mutex sync.Mutex
	held  map[string]*keyLock
}

type keyLock struct {
	*semaphore.Weighted
	users int
}

// Acquire takes a key alone, or together with other sharers.
func (l *Table) Acquire(ctx context.Context, key string, alone bool) (release func(), err error) {
	const everyone = math.MaxInt32
	weight := int64(1)
	if alone {
		weight = everyone
	}

	l.mutex.Lock()
	if l.held == nil {
		l.held = map[string]*keyLock{}
	}
	lock := l.held[key]
	if lock == nil {
		lock = &keyLock{Weighted: semaphore.NewWeighted(everyone)}
		l.held[key] = lock
	}
	lock.users++
	l.mutex.Unlock()

	leave := func() {
		l.mutex.Lock()
		defer l.mutex.Unlock()
		if lock.users--; lock.users == 0 {
			delete(l.held, key)
		}
	}
	if err := lock.Acquire(ctx, weight); err != nil {
		leave()
		return nil, err
	}
	return func() {
		lock.Release(weight)
		leave()
	}, nil
}
