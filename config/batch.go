package config

import (
	"context"
	"sync"
)

// A batch lets any number of callers share one turn at a lock, so that its other
// users wait for a turn or two however many call.
type batch struct {
	mutex sync.Mutex
	// next is closed once the turn that has yet to begin is over. It is nil if nobody waits for one.
	next chan struct{}
}

// do returns after some caller's work, begun after this call, has run under lock.
// A caller whose own work is not the one to run also returns when ctx ends.
func (b *batch) do(ctx context.Context, lock sync.Locker, work func()) {
	done, isFirst := b.join()
	if !isFirst {
		select {
		case <-done:
		case <-ctx.Done():
		}
		return
	}
	defer close(done)
	lock.Lock()
	defer lock.Unlock()
	b.mutex.Lock()
	b.next = nil // work under way may miss what a later caller must see
	b.mutex.Unlock()
	work()
}

func (b *batch) join() (done chan struct{}, isFirst bool) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if isFirst = b.next == nil; isFirst {
		b.next = make(chan struct{})
	}
	return b.next, isFirst
}
