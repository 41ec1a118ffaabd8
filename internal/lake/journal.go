package lake

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"strings"
	"time"

	"lakegate/internal/fault"
	"lakegate/internal/location"
	"lakegate/internal/object"
	"lakegate/internal/state"
	"lakegate/workspace"
)

// A folder's rename on a flat store copies every key, and only then deletes the
// originals. The journal says which of the two is under way, and each can be done
// again. Both folders stay seized until the end, across failures and restarts.

// renameFolder takes over the claim on both folders. It returns the function that
// the caller is to call in place of release.
func (l *Lake) renameFolder(from, to place, release func()) (func(), error) {
	entry := state.Rename{ID: rand.Text(), Source: endOf(from), Target: endOf(to), Phase: state.Copying}
	if err := l.state.SaveRename(l.background, entry); err != nil {
		return release, err
	}
	copyErr := copyFolder(l.background, from, to)
	if l.background.Err() != nil {
		return release, copyErr // the next process goes on
	}
	// The caller is waiting for an answer, so a failure is undone rather than retried.
	if entry.Phase = state.ClearingSource; copyErr != nil {
		entry.Phase = state.ClearingTarget
	}
	err := l.finishRename(entry, from, to)
	if err != nil {
		l.chores.Go(func() { l.keepTrying(entry, release) })
		return func() {}, cmp.Or(copyErr, err)
	}
	return release, copyErr
}

func copyFolder(ctx context.Context, from, to place) error {
	return from.eachKey(ctx, func(ctx context.Context, below workspace.Path) error {
		source, target := from.join(below), to.join(below)
		if len(target.Key.String()) > maxStoredKey {
			return fault.New(fault.NameTooLong, "under the new name, a key would be longer than %d bytes", maxStoredKey)
		}
		content, err := source.store.Read(ctx, source.Key, object.Read{InfoOnly: true})
		switch {
		case below.IsFolder() && errors.Is(err, fault.NotFound):
			_, err = target.put(ctx, noBody(), folderInfo().Attributes, object.Condition{})
		case err != nil:
			err = source.explain(err)
		case below.IsFolder():
			_, err = target.put(ctx, noBody(), content.Attributes, object.Condition{})
		default:
			_, err = duplicate(ctx, source, content.Info, target, object.Condition{})
		}
		return err
	})
}

// finishRename records which folder is to go, and deletes it.
func (l *Lake) finishRename(entry state.Rename, from, to place) error {
	if err := l.state.SaveRename(l.background, entry); err != nil {
		return err
	}
	doomed := from
	if entry.Phase == state.ClearingTarget {
		doomed = to
	}
	if err := doomed.clear(l.background); err != nil {
		return err
	}
	return l.state.RemoveRename(l.background, entry.ID)
}

// resumeRenames seizes the folders of unfinished renames before any request can.
func (l *Lake) resumeRenames(ctx context.Context) error {
	entries, err := l.state.Renames(ctx)
	for _, entry := range entries {
		release, err := l.claims.Seize(ctx, nameOf(entry.Source), nameOf(entry.Target))
		if err != nil {
			return err
		}
		l.chores.Go(func() { l.keepTrying(entry, release) })
	}
	return err
}

func (l *Lake) keepTrying(entry state.Rename, release func()) {
	defer release()
	log := l.log.With("from", nameOf(entry.Source), "to", nameOf(entry.Target))
	for wait := time.Second; ; wait = min(2*wait, time.Minute) {
		err := l.continueRename(&entry)
		if err == nil {
			log.Info("an interrupted rename has ended", "undone", entry.Phase == state.ClearingTarget)
			return
		}
		if l.background.Err() == nil {
			log.Error("a rename cannot end yet; both folders are closed to writes until it does", "error", err)
		}
		if !l.pause(wait) {
			return
		}
	}
}

func (l *Lake) continueRename(entry *state.Rename) error {
	from, fromErr := l.placeAt(entry.Source)
	to, toErr := l.placeAt(entry.Target)
	if err := errors.Join(fromErr, toErr); err != nil {
		return err
	}
	if entry.Phase == state.Copying {
		switch err := copyFolder(l.background, from, to); {
		case err == nil:
			entry.Phase = state.ClearingSource
		case errors.Is(err, fault.NameTooLong), errors.Is(err, fault.InvalidName), errors.Is(err, fault.NameConflict), errors.Is(err, fault.MetadataTooBig):
			entry.Phase = state.ClearingTarget // it can never succeed
		default:
			return err
		}
	}
	return l.finishRename(*entry, from, to)
}

func endOf(p place) state.RenameEnd {
	return state.RenameEnd{Store: location.Location{Store: p.Store}.Address(), Connection: p.Store.Connection, Key: p.Key.String(), Base: p.Base.String()}
}

func nameOf(end state.RenameEnd) string { return strings.TrimSuffix(end.Store+end.Key, "/") }

// placeAt needs no decision: the rename had its own when it began.
func (l *Lake) placeAt(end state.RenameEnd) (place, error) {
	spec := l.policy.Snapshot().FindStore(end.Store, end.Connection)
	if spec == nil {
		return place{}, errors.New("the policy no longer uses the store " + end.Store)
	}
	key, keyErr := workspace.ParsePath(end.Key)
	base, baseErr := workspace.ParsePath(end.Base)
	opened, err := l.stores.get(l.background, spec)
	return place{location.Location{Store: spec, Key: key, Base: base}, opened, l.log}, errors.Join(keyErr, baseErr, err)
}
