package config

import (
	"context"
	"sync/atomic"
	"testing"
	"testing/synctest"
)

// A queue is a lock that serves in order. Unlike a mutex, synctest can tell who waits for it.
type queue chan struct{}

func (q queue) Lock()   { q <- struct{}{} }
func (q queue) Unlock() { <-q }

func TestAFloodOfRefreshesSharesOneFetchThatBeginsAfterIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const flood = 1000
		var (
			refreshes                             batch
			committed, inForce, fetches, returned atomic.Int64
		)
		loading, answer := make(queue, 1), make(chan struct{})
		refresh := func(ctx context.Context) {
			want := committed.Load()
			refreshes.do(ctx, loading, func() {
				fetches.Add(1)
				version := committed.Load()
				<-answer
				inForce.Store(version)
			})
			if got := inForce.Load(); got < want && ctx.Err() == nil {
				t.Errorf("a caller sees version %d, though %d was committed before it came", got, want)
			}
			returned.Add(1)
		}
		expect := func(when string, wantFetches, wantReturned int64) {
			t.Helper()
			synctest.Wait()
			if fetches.Load() != wantFetches || returned.Load() != wantReturned {
				t.Errorf("%s: %d fetches and %d returns, want %d and %d", when, fetches.Load(), returned.Load(), wantFetches, wantReturned)
			}
		}

		go refresh(t.Context())
		expect("with one fetch under way", 1, 0)

		committed.Store(1)
		leaving, leave := context.WithCancel(t.Context())
		go refresh(leaving) // the flood relies on this caller's turn
		synctest.Wait()
		go refresh(leaving)
		for range flood {
			go refresh(t.Context())
		}
		leave()
		expect("after two callers gave up", 1, 1)

		var updated atomic.Bool
		go func() {
			loading.Lock()
			defer loading.Unlock()
			updated.Store(true)
		}()
		answer <- struct{}{}
		expect("after the first fetch", 2, 2)
		answer <- struct{}{}
		expect("after the second fetch", 2, flood+3)
		if !updated.Load() {
			t.Error("the replica's own update still waits behind the flood")
		}
		close(answer)
	})
}
