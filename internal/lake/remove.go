package lake

import (
	"cmp"
	"context"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/policyedit"
	"lakegate/listing"
	"lakegate/workspace"
)

// A Removal says how far Remove may go.
type Removal struct {
	// Recursive lets it delete a folder that is not empty.
	Recursive bool
	// Shortcut lets it delete a shortcut's pointer. Without it, the name may be
	// just one among those of a listing, and is treated as S3's batch treats it.
	Shortcut bool
	If       object.Condition
}

// Remove deletes a file or a folder. The folder that held the name stays.
func (s *Session) Remove(ctx context.Context, path workspace.Path, removal Removal) error {
	d, err := s.authorizeName(access.Delete, path)
	if err != nil {
		return err
	}
	condition := removal.If
	if info := folderInfo(); d.Pointer != nil {
		if err := condition.CheckWrite(&info); err != nil || !removal.Shortcut {
			return cmp.Or(err, keepShortcut(d))
		}
		return s.lake.policy.Apply(policyedit.RemoveShortcut{Shortcut: d.Pointer.String()})
	}
	p, err := s.placeOf(ctx, d)
	if err != nil {
		return err
	}
	release, err := s.seize(ctx, p)
	if err != nil {
		return err
	}
	defer release()
	entry, err := s.existing(ctx, path, condition)
	if err == nil && entry.IsFolder {
		err = s.checkRemovable(ctx, d, removal.Recursive)
	}
	if err == nil {
		err = s.lake.leases.permitTree(ctx, p.name(), condition.Lease)
	}
	if err == nil {
		err = s.keepParent(ctx, path)
	}
	if err != nil {
		return err
	}

	ctx = context.WithoutCancel(ctx)
	if entry.IsFolder {
		err = p.asFolder().clear(ctx)
	} else {
		err = p.explain(p.store.Delete(ctx, p.target(object.Condition{Match: condition.Match})))
	}
	if err != nil {
		return err
	}
	return s.forgetName(ctx, p)
}

func (s *Session) checkRemovable(ctx context.Context, d *access.Decision, recursive bool) error {
	if recursive {
		return checkUnbound(d)
	}
	if filled, err := s.showsContent(ctx, d.Path); err != nil || !filled {
		return err
	}
	return fault.New(fault.FolderNotEmpty, "the folder is not empty")
}

// checkUnbound makes one decision hold for a whole subtree: a grant covers all of
// it, unless a shortcut or a constraint lies inside.
func checkUnbound(d *access.Decision) error {
	if what := d.BoundRules(); what != "" {
		return fault.New(fault.BoundToName, "%s is or holds %s, whose rules go by its name; take that out of the policy first", d.Path, what)
	}
	return nil
}

// forgetName drops what the gateway kept for a name that is gone.
func (s *Session) forgetName(ctx context.Context, p place) error {
	s.lake.staging.DropTree(p.name())
	if err := s.lake.leases.dropTree(ctx, p.name()); err != nil {
		return err
	}
	return s.lake.state.ForgetBlocks(ctx, p.name())
}

// eachKey calls do for every key stored in a folder, its own included. Files go
// several at a time, and then the folders' keys of the same page in order. After
// a failure it begins no more, but lets the rest end: a store would go on with a
// call that was cut off, and finish it after the caller had cleaned up.
func (p place) eachKey(ctx context.Context, do func(below workspace.Path) error) error {
	const parallel = 16
	query := listing.Query{Recursive: true, Limit: 999}
	for {
		entries, err := p.store.List(ctx, p.Key, query)
		if err != nil {
			return p.explain(err)
		}
		var files errgroup.Group
		var failed atomic.Bool
		files.SetLimit(parallel)
		var folders []workspace.Path
		for _, entry := range entries {
			query.After = entry.Key
			if below, err := workspace.ParsePath(entry.Key); err == nil && below.IsFolder() {
				folders = append(folders, below)
			} else if err == nil && !failed.Load() {
				files.Go(func() error {
					err := do(below)
					failed.CompareAndSwap(false, err != nil)
					return err
				})
			}
		}
		err = files.Wait()
		for i := 0; i < len(folders) && err == nil; i++ {
			err = do(folders[i])
		}
		if err != nil || len(entries) < query.Limit {
			return err
		}
	}
}

func (p place) join(below workspace.Path) place {
	p.Location = p.Join(below)
	return p
}

// clear deletes a folder with all that it holds. Done again, it finishes what it began.
func (p place) clear(ctx context.Context) error {
	return p.eachKey(ctx, func(below workspace.Path) error {
		return p.explain(p.store.Delete(ctx, p.join(below).target(object.Condition{})))
	})
}
