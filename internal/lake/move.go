package lake

import (
	"cmp"
	"context"
	"errors"
	"time"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/state"
	"lakegate/workspace"
)

// The claims keep out this gateway's writers, but not those who go around it. So
// a move deletes a file only where it finds its duplicate on the other side.

func (m *move) copyFolder(ctx context.Context) error {
	return m.from.eachKey(ctx, func(below workspace.Path) error {
		source, target := m.from.join(below), m.to.join(below)
		if len(target.Key.String()) > maxStoredKey {
			return fault.New(fault.NameTooLong, "under the new name, a key would be longer than %d bytes", maxStoredKey)
		}
		original, err := source.current(ctx)
		switch {
		case err != nil:
		case below.IsFolder():
			_, err = target.put(ctx, noBody(), cmp.Or(original, new(folderInfo())).Attributes, object.Condition{})
		case original != nil:
			if _, err = duplicate(ctx, source, *original, target, object.Condition{}); err == nil {
				m.copied.Store(below.String(), original.ETag)
			}
		}
		return err
	})
}

// deleteDuplicates deletes the originals or, to undo the move, the copies.
func (m *move) deleteDuplicates(ctx context.Context) error {
	doomed := m.from
	if m.Phase == state.ClearingTarget {
		doomed = m.to
	}
	if !doomed.Key.IsFolder() {
		return m.deleteIfDuplicated(ctx, workspace.Path{})
	}
	return doomed.eachKey(ctx, func(below workspace.Path) error {
		if below.IsFolder() {
			return doomed.join(below).delete(ctx, object.Condition{})
		}
		return m.deleteIfDuplicated(ctx, below)
	})
}

func (m *move) deleteIfDuplicated(ctx context.Context, below workspace.Path) error {
	source, target := m.from.join(below), m.to.join(below)
	doomed := source
	remembered, _ := m.copied.Load(below.String())
	etag, known := remembered.(string)
	if undoing := m.Phase == state.ClearingTarget; undoing || !known {
		original, sourceErr := source.current(ctx)
		duplicate, targetErr := target.current(ctx)
		if err := cmp.Or(sourceErr, targetErr); err != nil || original == nil || duplicate == nil || !m.isCopy(duplicate, original) {
			return err
		}
		if etag = original.ETag; undoing {
			doomed, etag = target, duplicate.ETag
		}
	}
	err := doomed.store.Delete(ctx, doomed.target(object.Condition{Match: etag}))
	if errors.Is(err, fault.ConditionFailed) {
		return nil // it is a new file
	}
	return doomed.explain(err)
}

// isCopy judges without a memory of the copying. A copy that was made in other
// parts than its original has another ETag, and is known by its size and its age.
func (m *move) isCopy(duplicate, original *object.Info) bool {
	if duplicate.ETag == original.ETag {
		return true
	}
	inParts := object.PartsIn(duplicate.ETag)+object.PartsIn(original.ETag) > 0
	return inParts && duplicate.Size == original.Size && duplicate.ETag != m.Target.ETag &&
		!duplicate.Modified.Before(original.Modified.Truncate(time.Second))
}
