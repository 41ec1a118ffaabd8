package config

import (
	"context"
	"log/slog"
	"reflect"
	"sync"
	"time"
)

const (
	pollInterval = 100 * time.Millisecond
	// longestPollInterval is for thousands of files, which would otherwise keep a core busy.
	longestPollInterval = 250 * time.Millisecond
	// settleTime lets a save that takes several steps finish.
	settleTime = 50 * time.Millisecond
)

// Watch puts saved changes in force until ctx ends, and logs what becomes of
// them. It polls, because notifications miss a swapped link above the folder,
// secret files elsewhere, and network file systems.
func (f *Folder) Watch(ctx context.Context, log *slog.Logger) {
	if f.replica != nil {
		var following sync.WaitGroup
		defer following.Wait()
		following.Go(func() { f.replica.db.Follow(ctx, log) })
	}
	reporter := reporter{folder: f, log: log}
	for wait := pollInterval; ; {
		reporter.report()
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
			wait = min(max(pollInterval, 20*f.refresh()), longestPollInterval)
		}
	}
}

// OnReload has observe called after each later load, with its faults if it has any.
// The folder is locked meanwhile, so observe must not edit it.
func (f *Folder) OnReload(observe func(took time.Duration, err error)) {
	f.loading.Lock()
	defer f.loading.Unlock()
	f.observers = append(f.observers, observe)
}

// LoadedAt returns when the policy in force was loaded.
func (f *Folder) LoadedAt() time.Time { return f.inForce.Load().loadedAt }

// refresh returns how long it took to find that nothing has changed.
func (f *Folder) refresh() time.Duration {
	f.loading.Lock()
	defer f.loading.Unlock()
	if start := time.Now(); !f.seen.sources.changed() {
		return time.Since(start)
	}
	time.Sleep(settleTime)
	_ = f.reload() // Fault keeps the error
	return 0
}

// A reporter logs each state of a folder once.
type reporter struct {
	folder  *Folder
	log     *slog.Logger
	version string
	fault   string
}

func (r *reporter) report() {
	current := r.folder.inForce.Load()
	version, fault := current.snapshot.Version(), ""
	if err := r.folder.Fault(); err != nil {
		fault = err.Error()
	}
	if version == r.version && fault == r.fault {
		return
	}
	r.version, r.fault = version, fault
	if fault != "" && r.folder.replica != nil {
		r.log.Error("the database's policy does not load on this replica, which will refuse requests if that lasts", "policyVersion", version, "faults", fault)
		return
	}
	if fault != "" {
		r.log.Error("the lake folder is invalid; the last good policy stays in force", "policyVersion", version, "faults", fault)
		return
	}
	r.log.Info("policy in force", "policyVersion", version)
	for _, warning := range current.warnings {
		r.log.Warn(warning.String())
	}
	if !reflect.DeepEqual(current.settings, r.folder.settings) {
		r.log.Warn("gateway.json has changed a setting that is read only at the start, such as a port or the database; it takes a restart")
	}
}
