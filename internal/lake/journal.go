package lake

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"lakegate/internal/fault"
	"lakegate/internal/location"
	"lakegate/internal/object"
	"lakegate/internal/state"
	"lakegate/workspace"
)

// A rename on a flat store copies everything, and only then deletes the originals.
// The journal says which of the two is under way, and each can be done again. Both
// names stay seized until the end, across failures and restarts.

// A move is a journalled rename in progress.
type move struct {
	state.Rename
	from, to place
	// copied holds the ETags of the originals that this process has copied, by key below from.
	copied sync.Map
}

// renameByCopy takes over the claim on both names. It returns the function that
// the caller is to call in place of release.
func (l *Lake) renameByCopy(from place, moved Entry, to place, replaced *Entry, condition object.Condition, release func()) (object.Info, func(), error) {
	m := &move{from: from, to: to, Rename: state.Rename{ID: rand.Text(), Source: endOf(from), Target: endOf(to), Phase: state.Copying}}
	if replaced != nil {
		m.Target.ETag = replaced.ETag
	}
	if err := l.state.SaveRename(l.background, m.Rename); err != nil {
		return object.Info{}, release, err
	}
	info, copyErr := moved.Info, error(nil)
	if moved.IsFolder {
		copyErr = m.copyFolder(l.background)
	} else if info, copyErr = duplicate(l.background, from, moved.Info, to, condition); copyErr == nil {
		m.copied.Store("", moved.ETag)
	}
	if l.background.Err() != nil {
		return info, release, copyErr // the next process goes on
	}
	switch {
	case copyErr == nil:
		m.Phase = state.ClearingSource
	case moved.IsFolder:
		m.Phase = state.ClearingTarget // the caller is waiting, so it is undone rather than retried
	case errors.Is(copyErr, fault.ConditionFailed):
		return info, release, cmp.Or(copyErr, l.state.RemoveRename(l.background, m.ID))
	}
	if err := l.finish(m); err != nil {
		l.chores.Go(func() { l.keepTrying(m, release) })
		if isRefusal(err) {
			copyErr = cmp.Or(copyErr, err)
		}
		// Otherwise a rename whose copy is in has happened: to report a failure would have Delta commit twice.
		return info, func() {}, copyErr
	}
	return info, release, copyErr
}

// finish records which side is to go, and deletes it. A file whose copy may or
// may not have landed is still in the phase Copying, and goes if it did.
func (l *Lake) finish(m *move) error {
	if m.from.Key.IsFolder() {
		if err := l.state.SaveRename(l.background, m.Rename); err != nil {
			return err
		}
	}
	if err := m.deleteDuplicates(l.background); err != nil {
		return err
	}
	return l.state.RemoveRename(l.background, m.ID)
}

// resumeRenames seizes the names of unfinished renames before any request can.
func (l *Lake) resumeRenames(ctx context.Context) error {
	entries, err := l.state.Renames(ctx)
	for _, entry := range entries {
		waiting, cancel := context.WithTimeout(ctx, patience)
		release, err := l.claims.Seize(waiting, nameOf(entry.Source), nameOf(entry.Target))
		if cancel(); err != nil {
			return fmt.Errorf("two unfinished renames overlap at %s: %w", nameOf(entry.Source), err)
		}
		l.chores.Go(func() { l.keepTrying(&move{Rename: entry}, release) })
	}
	return err
}

// isRefusal tells an error that waiting will not mend.
func isRefusal(err error) bool {
	return errors.Is(err, fault.Denied) || errors.Is(err, fault.StoreRefused) || errors.Is(err, fault.StoreGone)
}

func (l *Lake) keepTrying(m *move, release func()) {
	defer release()
	log := l.log.With("from", nameOf(m.Source), "to", nameOf(m.Target))
	const refusalsBorne = 3
	for wait, refusals := time.Second, 0; ; wait = min(2*wait, time.Minute) {
		err := l.resume(m)
		if isRefusal(err) {
			refusals++
		}
		switch {
		case err == nil:
			log.Info("an interrupted rename has ended", "undone", m.Phase == state.ClearingTarget)
			return
		case refusals == refusalsBorne && l.state.RemoveRename(l.background, m.ID) == nil:
			log.Error("a rename is given up; nothing is lost, but files may be under both names", "phase", m.Phase, "error", err)
			return
		case l.background.Err() == nil:
			log.Error("a rename cannot end yet; both names are closed to writes until it does", "error", err)
		}
		if !l.pause(wait) {
			return
		}
	}
}

func (l *Lake) resume(m *move) error {
	var fromErr, toErr error
	m.from, fromErr = l.placeAt(m.Source)
	m.to, toErr = l.placeAt(m.Target)
	if err := errors.Join(fromErr, toErr); err != nil {
		return err
	}
	if m.Phase == state.Copying && m.from.Key.IsFolder() {
		switch err := m.copyFolder(l.background); {
		case err == nil:
			m.Phase = state.ClearingSource
		case errors.Is(err, fault.NameTooLong), errors.Is(err, fault.InvalidName), errors.Is(err, fault.NameConflict), errors.Is(err, fault.MetadataTooBig):
			m.Phase = state.ClearingTarget // it can never succeed
		default:
			return err
		}
	}
	return l.finish(m)
}

func endOf(p place) state.RenameEnd {
	return state.RenameEnd{Store: location.Location{Store: p.Store}.Address(), Connection: p.Store.Connection, Key: p.Key.String(), Base: p.Base.String()}
}

func nameOf(end state.RenameEnd) string { return strings.TrimSuffix(end.Store+end.Key, "/") }

// placeAt needs no decision: the rename had its own when it began.
func (l *Lake) placeAt(end state.RenameEnd) (place, error) {
	spec := l.policy.Snapshot().FindStore(end.Store, end.Connection)
	if spec == nil {
		return place{}, fault.New(fault.StoreGone, "the policy no longer uses the store %s", end.Store)
	}
	key, keyErr := workspace.ParsePath(end.Key)
	base, baseErr := workspace.ParsePath(end.Base)
	opened, err := l.stores.get(l.background, spec)
	return place{location.Location{Store: spec, Key: key, Base: base}, opened, l.log, nil}, errors.Join(keyErr, baseErr, err)
}
