package lake

import (
	"context"

	"golang.org/x/sync/errgroup"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/policyedit"
	"lakegate/workspace"
)

// A Deletion names one key to remove.
type Deletion struct {
	Path workspace.Path
	If   object.Condition
}

// Delete removes one key and never what is beneath it. A shortcut's own key
// stands for the pointer.
func (s *Session) Delete(ctx context.Context, deletion Deletion) error {
	return s.delete(ctx, deletion, true)
}

// DeleteAll decides and removes each key for itself, and returns an error or nil
// for each. It removes no shortcut.
func (s *Session) DeleteAll(ctx context.Context, deletions []Deletion) []error {
	const parallel = 16
	results := make([]error, len(deletions))
	var group errgroup.Group
	group.SetLimit(parallel)
	for i, deletion := range deletions {
		group.Go(func() error {
			results[i] = s.delete(ctx, deletion, false)
			return nil
		})
	}
	_ = group.Wait()
	return results
}

func (s *Session) delete(ctx context.Context, deletion Deletion, alone bool) error {
	d, err := s.authorize(access.Delete, deletion.Path)
	if err != nil {
		return err
	}
	if d.Pointer != nil {
		return s.deleteShortcutKey(ctx, d, deletion.If, alone)
	}
	p, err := s.placeOf(ctx, d)
	if err != nil {
		return err
	}
	release, err := s.share(ctx, p, deletion.If)
	if err != nil {
		return err
	}
	defer release()
	if err = fault.IgnoreAbsent(p.explain(p.store.Delete(ctx, p.target(deletion.If)))); err == nil {
		s.lake.staging.Drop(p.name())
	}
	return err
}

// deleteShortcutKey removes a shortcut only when that must be what was meant.
// Clients delete folder keys as housekeeping: in a batch, once the folder is
// empty, or after writing beneath it. Were the pointer to go then, their next
// write would land in a plain folder instead of at the target.
func (s *Session) deleteShortcutKey(ctx context.Context, d *access.Decision, condition object.Condition, alone bool) error {
	if !d.Path.IsFolder() {
		return nil // no file has that name
	}
	info := folderInfo()
	if err := condition.CheckWrite(&info); err != nil || d.Pointer.Writable {
		return err
	}
	if alone {
		if deliberate, err := s.showsContent(ctx, d.Path); err != nil {
			return err
		} else if deliberate {
			return fault.IgnoreAbsent(s.lake.policy.Apply(policyedit.RemoveShortcut{Shortcut: d.Pointer.String()}))
		}
	}
	return keepShortcut(d)
}

// keepShortcut answers a delete that leaves a shortcut in place.
func keepShortcut(d *access.Decision) error {
	if d.Pointer.Writable {
		return nil
	}
	return fault.New(fault.Denied, "%s is a read-only shortcut, and stays when the folders around it are cleared; an admin removes it in shortcuts.json", d.Path)
}
