package lake

import (
	"cmp"
	"context"
	"errors"
	"slices"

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
	var folders []int
	var group errgroup.Group
	group.SetLimit(parallel)
	for i, deletion := range deletions {
		d := s.snapshot.Decide(s.caller, access.Delete, deletion.Path)
		if _, inFilesystem := d.Aim(); inFilesystem && deletion.Path.IsFolder() {
			folders = append(folders, i)
			continue
		}
		group.Go(func() error {
			results[i] = s.delete(ctx, deletion, false)
			return nil
		})
	}
	_ = group.Wait()
	// A Filesystem's folder goes only once it is empty, so children go first.
	slices.SortFunc(folders, func(a, b int) int { return cmp.Compare(deletions[b].Path.String(), deletions[a].Path.String()) })
	for _, i := range folders {
		results[i] = s.delete(ctx, deletions[i], false)
	}
	return results
}

func (s *Session) delete(ctx context.Context, deletion Deletion, alone bool) error {
	d, err := s.authorize(ctx, access.Delete, deletion.Path)
	if err != nil {
		return err
	}
	if d.Pointer != nil {
		return s.deleteShortcutKey(ctx, d, deletion.If, alone)
	}
	c, err := s.changeOf(ctx, d)
	if err != nil {
		return err
	}
	return fault.IgnoreAbsent(c.deleteKey(ctx, deletion.If))
}

func (c *change) deleteKey(ctx context.Context, condition object.Condition) error {
	if c.inFilesystem {
		return c.deleteKeyInFilesystem(ctx, condition)
	}
	release, err := c.claim(ctx, condition.IsSet() && c.session.lake.state.IsShared(), condition)
	if err != nil {
		return err
	}
	defer release()
	if err = fault.IgnoreAbsent(c.delete(ctx, condition)); err == nil {
		c.session.dropStaged(ctx, c.name(), false)
	}
	return err
}

// deleteKeyInFilesystem leaves a folder that holds anything, without waiting for the writes in it.
func (c *change) deleteKeyInFilesystem(ctx context.Context, condition object.Condition) error {
	if c.Key.IsFolder() {
		if empty, err := c.isEmpty(ctx); !empty || err != nil {
			return err
		}
	}
	err := c.remove(ctx, Removal{If: condition, fileOnly: !c.Key.IsFolder()})
	if errors.Is(err, fault.FolderNotEmpty) {
		return nil
	}
	return err
}

// deleteShortcutKey removes a shortcut only when that must be what was meant.
// Clients delete folder keys as housekeeping: in a batch, once the folder is
// empty, or after writing beneath it. Were the pointer to go then, their next
// write would land in a plain folder instead of at the target.
func (s *Session) deleteShortcutKey(ctx context.Context, d *decision, condition object.Condition, alone bool) error {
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
func keepShortcut(d *decision) error {
	if d.Pointer.Writable {
		return nil
	}
	return fault.New(fault.Denied, "%s is a read-only shortcut, and stays when the folders around it are cleared; an admin removes it in shortcuts.json", d.Path)
}
