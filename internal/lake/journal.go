package lake

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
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
// the caller is to call in place of release. ctx is the claim's tenure.
func (l *Lake) renameByCopy(ctx context.Context, from place, moved Entry, to place, replaced *Entry, condition object.Condition, release func()) (object.Info, func(), error) {
	m := &move{from: from, to: to, Rename: state.Rename{ID: rand.Text(), Source: endOf(from), Target: endOf(to), Phase: state.Copying}}
	if replaced != nil {
		m.Target.ETag = replaced.ETag
	}
	if err := l.state.SaveRename(ctx, m.Rename); err != nil {
		return object.Info{}, release, err
	}
	info, copyErr := moved.Info, error(nil)
	if moved.IsFolder {
		copyErr = m.copyFolder(ctx)
	} else if info, copyErr = duplicate(ctx, from, moved.Info, to, condition); copyErr == nil {
		m.copied.Store("", moved.ETag)
	}
	if ctx.Err() != nil {
		if copyErr != nil {
			copyErr = fault.Wrap(fault.Unavailable, copyErr, "the rename was interrupted; it may yet complete")
		}
		return info, release, copyErr // another process goes on
	}
	switch {
	case copyErr == nil:
		m.Phase = state.ClearingSource
	case moved.IsFolder:
		m.Phase = state.ClearingTarget // the caller is waiting, so it is undone rather than retried
	case errors.Is(copyErr, fault.ConditionFailed):
		return info, release, cmp.Or(copyErr, l.state.RemoveRename(ctx, m.ID))
	}
	if err := l.finish(ctx, m); err != nil {
		l.chores.Go(func() { l.keepTrying(ctx, m, release) })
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
func (l *Lake) finish(ctx context.Context, m *move) error {
	if m.from.Key.IsFolder() {
		if err := l.state.SaveRename(ctx, m.Rename); err != nil {
			return err
		}
	}
	if err := m.deleteDuplicates(ctx); err != nil {
		return err
	}
	return l.state.RemoveRename(ctx, m.ID)
}

// resumeRenames takes up each unfinished rename that nobody is working on.
func (l *Lake) resumeRenames(ctx context.Context) error {
	entries, err := l.state.Renames(ctx)
	for i := 0; i < len(entries) && err == nil; i++ {
		err = l.resumeIfFree(ctx, entries[i])
	}
	return err
}

// handover is how long a replica holds another's rename before it looks at the store. The other's claims
// end the moment it dies, when a copy of its may be about to land, and that would leave a file under both names.
const handover = time.Second

func (l *Lake) resumeIfFree(ctx context.Context, entry state.Rename) error {
	tenure := l.tenure()
	release, err := l.seizeIfFree(ctx, true, entry.Source.Name(), entry.Target.Name())
	if release == nil {
		return err
	}
	current, err := l.state.Rename(ctx, entry.ID) // it may have gone on, or ended, since it was listed
	if current == nil {
		release()
		return err
	}
	l.chores.Go(func() {
		if l.locks != nil && !pause(tenure, handover) {
			release()
			return
		}
		l.keepTrying(tenure, &move{Rename: *current}, release)
	})
	return nil
}

// isRefusal tells an error that waiting will not mend.
func isRefusal(err error) bool {
	return errors.Is(err, fault.Denied) || errors.Is(err, fault.StoreRefused) || errors.Is(err, fault.StoreGone)
}

func (l *Lake) keepTrying(ctx context.Context, m *move, release func()) {
	defer release()
	log := l.log.With("from", m.Source.Name(), "to", m.Target.Name())
	const refusalsBorne = 3
	for wait, refusals := time.Second, 0; ; wait = min(2*wait, time.Minute) {
		err := l.resume(ctx, m)
		if isRefusal(err) {
			refusals++
		}
		switch {
		case err == nil:
			log.Info("an interrupted rename has ended", "undone", m.Phase == state.ClearingTarget)
			return
		case refusals == refusalsBorne && l.state.RemoveRename(ctx, m.ID) == nil:
			log.Error("a rename is given up; nothing is lost, but files may be under both names", "phase", m.Phase, "error", err)
			return
		case ctx.Err() == nil:
			log.Error("a rename cannot end yet; both names are closed to writes until it does", "error", err)
		}
		if !pause(ctx, wait) {
			return
		}
	}
}

func (l *Lake) resume(ctx context.Context, m *move) error {
	var fromErr, toErr error
	m.from, fromErr = l.placeAt(ctx, m.Source)
	m.to, toErr = l.placeAt(ctx, m.Target)
	if err := errors.Join(fromErr, toErr); err != nil {
		return err
	}
	if m.Phase == state.Copying && m.from.Key.IsFolder() {
		switch err := m.copyFolder(ctx); {
		case err == nil:
			m.Phase = state.ClearingSource
		case errors.Is(err, fault.NameTooLong), errors.Is(err, fault.InvalidName), errors.Is(err, fault.NameConflict), errors.Is(err, fault.MetadataTooBig):
			m.Phase = state.ClearingTarget // it can never succeed
		default:
			return err
		}
	}
	return l.finish(ctx, m)
}

func endOf(p place) state.RenameEnd {
	return state.RenameEnd{Store: location.Location{Store: p.Store}.Address(), Connection: p.Store.Connection, Key: p.Key.String(), Base: p.Base.String()}
}

// placeAt needs no decision: the rename had its own when it began.
func (l *Lake) placeAt(ctx context.Context, end state.RenameEnd) (place, error) {
	spec := l.policy.Snapshot().FindStore(end.Store, end.Connection)
	if spec == nil {
		return place{}, fault.New(fault.StoreGone, "the policy no longer uses the store %s", end.Store)
	}
	key, keyErr := workspace.ParsePath(end.Key)
	base, baseErr := workspace.ParsePath(end.Base)
	opened, err := l.stores.get(ctx, spec)
	return place{location.Location{Store: spec, Key: key, Base: base}, opened, l.log, nil}, errors.Join(keyErr, baseErr, err)
}
