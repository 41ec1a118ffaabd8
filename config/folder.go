// Package config reads, checks, watches and edits a lake folder: the JSON files
// that hold a gateway's settings and its whole policy.
package config

import (
	"context"
	"crypto/tls"
	"errors"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"lakegate/internal/access"
	"lakegate/internal/policyedit"
)

// A Folder is an open lake folder. It always has a valid policy in force: the
// last one that loaded without a fault. It is safe for concurrent use.
type Folder struct {
	dir      string
	settings Settings
	inForce  atomic.Pointer[version]
	fault    atomic.Pointer[error]
	// replica is nil unless the policy comes from a database.
	replica *replica

	// applying keeps storage calls from making one another's edits stale.
	applying sync.Mutex
	// loading is held while the folder is read or edited.
	loading sync.Mutex
	// seen is what the latest load read, valid or not.
	seen      reading
	observers []func(took time.Duration, err error)
}

// A version is a valid load of the folder.
type version struct {
	snapshot *access.Snapshot
	settings Settings
	warnings []Problem
	required map[requirement]bool
	texts    map[string][]byte
	loadedAt time.Time
}

func (l *loader) version() *version {
	return &version{l.snapshot, l.settings, l.problems(), l.required, l.texts, time.Now()}
}

// Open loads a lake folder. Its error lists every fault, one on a line. If gateway.json
// names a database, the policy is the latest one there, and Watch must run to keep it confirmed.
func Open(dir string) (*Folder, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if local := readSettings(dir); local.settings.Database != "" || local.databaseUnknown {
		return openReplica(context.Background(), local)
	}
	f, err := OpenFiles(dir)
	if err == nil && f.settings.Database != "" {
		return nil, errors.New(gatewayFile + " changed while it was read; try again")
	}
	return f, err
}

// OpenFiles is Open for the policy in the folder's files, even if they name a database.
func OpenFiles(dir string) (*Folder, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	f := &Folder{dir: dir}
	if err := f.reload(); err != nil {
		return nil, err
	}
	f.settings = f.inForce.Load().settings
	return f, nil
}

// Validate returns every fault and warning of a lake folder, including some
// advice that takes too long for a running gateway to work out.
func Validate(dir string) ([]Problem, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	l := load(dir, nil, nil)
	l.advise()
	l.enforceTests()
	for _, port := range slices.Compact([][2]string{
		{l.settings.Listen.CertFile, l.settings.Listen.KeyFile},
		{l.settings.AdminListen.CertFile, l.settings.AdminListen.KeyFile},
	}) {
		if _, err := tls.LoadX509KeyPair(port[0], port[1]); err != nil && port[0] != "" {
			l.about(gatewayFile).Errorf("the TLS certificate cannot be loaded: %v", err)
		}
	}
	return l.problems(), nil
}

// Settings returns the settings as they were when the folder was opened.
func (f *Folder) Settings() Settings { return f.settings }

// Snapshot returns the policy in force.
func (f *Folder) Snapshot() *access.Snapshot { return f.inForce.Load().snapshot }

// Fault returns why the files on disk are not the policy in force, or nil if they are.
func (f *Folder) Fault() error { return *f.fault.Load() }

func (f *Folder) load(overlay *policyedit.Edit) *loader {
	if f.replica != nil {
		return f.replica.load(overlay, f.seen)
	}
	if current := f.inForce.Load(); current != nil {
		l := load(f.dir, current.required, overlay, following(f.seen))
		l.enforceTests()
		return l
	}
	return load(f.dir, nil, overlay) // a folder that fails its tests still opens, to be mended
}

// reload puts the files in force if they are valid. The caller holds f.loading.
func (f *Folder) reload() error {
	started := time.Now()
	l := f.load(nil)
	// A load that overlaps a change, such as a swap of the whole folder, may mix
	// two versions. But a stream of edits must not keep them all from taking effect.
	for tries := 1; tries < 3 && l.sources.changed(); tries++ {
		f.seen = l.reading
		l = f.load(nil)
	}
	f.seen = l.reading
	err := faultsIn(l.problems())
	if err == nil {
		f.inForce.Store(l.version())
	}
	f.fault.Store(&err)
	for _, observe := range f.observers {
		observe(time.Since(started), err)
	}
	return err
}
