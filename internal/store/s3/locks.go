package s3

import (
	"context"
	"math"
	"sync"

	"golang.org/x/sync/semaphore"
)

// keyLocks holds a readers-writer lock for each key that is being changed.
// Plain changes share it; a conditional one holds it alone.
type keyLocks struct {
	mutex sync.Mutex
	held  map[string]*keyLock
}

type keyLock struct {
	*semaphore.Weighted
	users int
}

func (l *keyLocks) acquire(ctx context.Context, key string, alone bool) (release func(), err error) {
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
