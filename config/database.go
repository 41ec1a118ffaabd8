package config

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/auth/keyring"
	"lakegate/internal/state"
)

// A Database is where the replicas of a lake folder keep every version of its policy.
type Database struct {
	// local has read the folder's settings.
	local *loader
	db    *state.DB
}

// OpenDatabase connects to the database that a folder's gateway.json names.
func OpenDatabase(ctx context.Context, dir string) (*Database, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	return connect(ctx, readSettings(dir))
}

func connect(ctx context.Context, local *loader) (*Database, error) {
	if err := faultsIn(local.problems()); err != nil {
		return nil, err
	}
	if local.settings.Database == "" {
		return nil, errors.New(gatewayFile + ` names no "database", so the folder's files are the policy in force already`)
	}
	db, err := state.Connect(ctx, local.settings.Database)
	if err != nil {
		return nil, err
	}
	return &Database{local, db}, nil
}

// Close ends the connections.
func (d *Database) Close() error { return d.db.Close() }

// Versions lists every version, oldest first.
func (d *Database) Versions(ctx context.Context) ([]state.PolicyVersion, error) {
	return d.db.PolicyVersions(ctx)
}

// CommitOptions say how a new version is made.
type CommitOptions struct {
	Author string
	// Force gives up what stands in the way: changes that the folder lacks, and a single node's unflushed data.
	Force bool
	// DryRun does all but commit.
	DryRun bool
	// WithoutSecrets checks the policy where the replicas' secrets cannot be had.
	WithoutSecrets bool
}

// A Commit is a step from the latest version to the next.
type Commit struct {
	// Before is nil if the latest version does not load.
	Before, After *access.Snapshot
	// Files are the names of those that differ. If there are none, no version is made.
	Files    []string
	Warnings []Problem
	// Version is the latest one afterwards.
	Version state.PolicyVersion
	// Adopted is set if a single node's state goes to the database too.
	Adopted bool
}

// A ConflictError is a refusal to lose work, which Force overrides.
type ConflictError string

func (e ConflictError) Error() string { return string(e) }

func conflict(format string, files []string) ConflictError {
	return ConflictError(fmt.Sprintf(format, "\n  "+strings.Join(files, "\n  ")+"\n"))
}

// Apply commits the folder's policy as the next version. The first brings along the
// state of a single node, if the folder has one. A ConflictError comes with its Commit.
func (d *Database) Apply(ctx context.Context, options CommitOptions) (Commit, error) {
	origin := state.Applied
	if options.Force {
		origin = state.Forced
	}
	c, err := d.commit(ctx, options, origin, func(required map[requirement]bool, secrets func(*loader)) *loader {
		if options.Force {
			required = nil
		}
		return load(d.local.dir, required, nil, secrets)
	})
	if err == nil && !options.DryRun {
		_ = writeMark(d.local.dir, c.Version) // a read-only folder keeps its older mark, and so meets more refusals
	}
	return c, err
}

// Restore commits an earlier version's files as the next version.
func (d *Database) Restore(ctx context.Context, number int64, options CommitOptions) (Commit, error) {
	earlier, err := d.db.PolicyAt(ctx, number)
	if err != nil {
		return Commit{}, err
	}
	return d.commit(ctx, options, state.Restored, func(_ map[requirement]bool, secrets func(*loader)) *loader {
		return load(d.local.dir, nil, nil, from(earlier.Files, d.local), secrets)
	})
}

func (d *Database) commit(ctx context.Context, options CommitOptions, origin state.Origin, loadNext func(map[requirement]bool, func(*loader)) *loader) (Commit, error) {
	latest, err := d.db.LatestPolicy(ctx, state.Policy{})
	if err != nil {
		return Commit{}, err
	}
	secrets := func(l *loader) { l.withoutSecrets = options.WithoutSecrets }
	before := d.loadToCompare(latest, secrets)
	after := loadNext(before.required, secrets)
	if after.enforceTests(); after.snapshot == nil {
		return Commit{}, faultsIn(after.problems())
	}
	next := after.asVersion(origin, options.Author)
	c := Commit{
		Before: before.snapshot, After: after.snapshot, Files: differing(latest.Files, next.Files), Warnings: after.problems(),
		Version: latest.PolicyVersion, Adopted: latest.Number == 0 && state.Exists(d.local.settings.StateDir),
	}
	if origin == state.Applied {
		err = d.checkApply(ctx, before, after, c.Files)
	}
	if err != nil || options.DryRun || len(c.Files) == 0 {
		return c, err
	}
	if c.Adopted {
		next, err = d.adopt(ctx, next, options.Force)
	} else {
		next, err = d.db.CommitPolicy(ctx, latest, next)
	}
	c.Version = next.PolicyVersion
	return c, err
}

func (d *Database) loadToCompare(policy state.Policy, secrets func(*loader)) *loader {
	if policy.Number == 0 {
		return &loader{snapshot: access.NewSnapshot(access.Policy{})}
	}
	if l := load(d.local.dir, nil, nil, from(policy.Files, d.local), secrets); l.snapshot != nil {
		return l
	}
	return load(d.local.dir, nil, nil, from(policy.Files, d.local), withoutSecrets) // it may name one that is retired
}

func (d *Database) checkApply(ctx context.Context, before, after *loader, files []string) error {
	if len(after.folders) == 0 && len(before.folders) > 0 {
		return ConflictError("the folder has no workspaces, so this would remove them all; if that is meant, add --force")
	}
	inPlace, err := d.changedInPlace(ctx, d.local.dir)
	if lost := common(inPlace, files); len(lost) > 0 {
		return conflict(`the API or a restore has changed these, and the folder lacks that:%sfetch them with "gateway export", or drop them with --force`, lost)
	}
	return err
}

func (d *Database) adopt(ctx context.Context, first state.Policy, force bool) (state.Policy, error) {
	settings, err := keyring.SettingsToShare(d.local.settings.StateDir, d.local.settings.EncryptionKey)
	if err != nil {
		return first, err
	}
	first, err = d.db.Adopt(ctx, first, state.Adoption{Dir: d.local.settings.StateDir, Settings: settings, DropStaged: force})
	if errors.Is(err, state.ErrUnflushed) {
		err = ConflictError(err.Error())
	}
	return first, err
}

func (l *loader) asVersion(origin state.Origin, author string) state.Policy {
	return state.Policy{PolicyVersion: state.PolicyVersion{Digest: l.policy.Version, Origin: origin, Author: author}, Files: l.toStore()}
}

// differing returns the names, in order, that two sets of files do not hold alike.
func differing(a, b map[string][]byte) (names []string) {
	for name, data := range a {
		if other, ok := b[name]; !ok || !bytes.Equal(data, other) {
			names = append(names, name)
		}
	}
	for name := range b {
		if _, ok := a[name]; !ok {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

func common(names, sorted []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		_, found := slices.BinarySearch(sorted, name)
		return !found
	})
}
