package azure

import (
	"context"
	"math"
	"slices"
	"sync"

	"golang.org/x/sync/semaphore"
)

// nameLocks keeps this process's writes from spoiling each other's blocks, and
// from making a file and a folder of one name. Conditions do not rest on it.
type nameLocks struct {
	mutex sync.Mutex
	held  map[string]*nameLock
}

type nameLock struct {
	*semaphore.Weighted
	users int
}

const alone, shared = math.MaxInt32, 1

// lock holds a key alone, and shares each name that the key needs to be a folder.
func (s *Store) lock(ctx context.Context, key string) (release func(), err error) {
	var releases []func()
	release = func() {
		for _, one := range slices.Backward(releases) {
			one()
		}
	}
	for end := 1; end <= len(key); end++ {
		weight := int64(shared)
		if end == len(key) {
			weight = alone
		} else if key[end] != '/' {
			continue
		}
		one, err := s.locks.acquire(ctx, s.address+key[:end], weight)
		if err != nil {
			release()
			return nil, err
		}
		releases = append(releases, one)
	}
	return release, nil
}

func (l *nameLocks) acquire(ctx context.Context, name string, weight int64) (release func(), err error) {
	l.mutex.Lock()
	if l.held == nil {
		l.held = map[string]*nameLock{}
	}
	lock := l.held[name]
	if lock == nil {
		lock = &nameLock{Weighted: semaphore.NewWeighted(alone)}
		l.held[name] = lock
	}
	lock.users++
	l.mutex.Unlock()

	leave := func() {
		l.mutex.Lock()
		defer l.mutex.Unlock()
		if lock.users--; lock.users == 0 {
			delete(l.held, name)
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
