//go:build soak

// Package soak keeps real gateways under a mixed load, and fails if they grow. Run it with "make soak".
package soak

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"sync"
	"testing"
	"time"

	. "lakegate/test/harness"
	"lakegate/test/servers"
)

var duration = flag.Duration("duration", 10*time.Minute, "how long the load lasts")

const (
	workers = 3
	// The pauses keep the load to a small part of one core.
	workerPause = 250 * time.Millisecond
	policyPause = 2 * time.Second
)

func TestMain(m *testing.M) { os.Exit(servers.Main(m)) }

func TestSoak(t *testing.T) {
	if *duration < time.Minute {
		t.Fatal("-duration must be at least a minute, or the windows have too few samples")
	}
	binary := BuildGateway(t)
	together(t, map[string]func(*testing.T){
		"sqlite":   func(t *testing.T) { soak(t, startNode(t, binary)) },
		"postgres": func(t *testing.T) { soak(t, startReplicas(t, binary)) },
	})
}

func soak(t *testing.T, d *deployment) {
	d.seed(t)
	for _, p := range d.processes {
		p.fillRecentDecisions(t)
	}
	ctx, cancel := context.WithTimeout(t.Context(), *duration)
	defer cancel()
	jobs := map[string]func(*testing.T){"policy": func(t *testing.T) {
		defer cancel()
		t.Logf("%d changes", 4*repeat(ctx, policyPause, func(int) { d.changePolicy(t) }))
	}}
	for i := range workers {
		jobs[fmt.Sprint("worker", i)] = func(t *testing.T) {
			defer cancel() // a failure ends the whole load
			w := newWorker(t, d, i, rand.New(rand.NewPCG(1, uint64(i))))
			if done := repeat(ctx, workerPause, w.step); done < len(tasks) && errors.Is(ctx.Err(), context.DeadlineExceeded) {
				t.Errorf("only %d of the %d tasks ran", done, len(tasks))
			}
		}
	}
	samples := make([][]sample, len(d.processes))
	jobs["metrics"] = func(t *testing.T) {
		defer cancel()
		repeat(ctx, *duration/300, func(int) {
			for i, p := range d.processes {
				samples[i] = append(samples[i], p.scrape(t))
			}
		})
	}
	if together(t, jobs); t.Failed() {
		return
	}
	for i, p := range d.processes {
		wantFlat(t, p.name, samples[i])
		p.wantNoFaults(t)
	}
}

// together runs subtests at the same time, whatever -parallel says.
func together(t *testing.T, jobs map[string]func(*testing.T)) {
	var group sync.WaitGroup
	for name, job := range jobs {
		group.Go(func() { t.Run(name, job) })
	}
	group.Wait()
}

// repeat calls step until ctx ends, and returns how often it did.
func repeat(ctx context.Context, pause time.Duration, step func(n int)) int {
	for n := 0; ; n++ {
		select {
		case <-ctx.Done():
			return n
		case <-time.After(pause):
			step(n)
		}
	}
}
