package lake

import (
	"context"

	"golang.org/x/sync/errgroup"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/policyedit"
	"lakegate/listing"
	"lakegate/workspace"
)

// Remove deletes a file, or a folder that is empty unless recursive is set. Of a
// shortcut it removes only the pointer. The folder that held the name stays.
func (s *Session) Remove(ctx context.Context, path workspace.Path, recursive bool, condition object.Condition) error {
	d, err := s.authorizeName(access.Delete, path)
	if err != nil {
		return err
	}
	if info := folderInfo(); d.Pointer != nil {
		if err := condition.CheckWrite(&info); err != nil {
			return err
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
		err = s.checkRemovable(ctx, d, recursive)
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
	return s.forgetName(ctx, p, &entry)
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
func (s *Session) forgetName(ctx context.Context, p place, old *Entry) error {
	s.dropStaged(p, old)
	if err := s.lake.leases.dropTree(ctx, p.name()); err != nil {
		return err
	}
	return s.lake.state.ForgetBlocks(ctx, p.name())
}

// eachKey calls do for every key stored in a folder, its own included. Files go
// several at a time, and then the folders' keys of the same page in order.
func (p place) eachKey(ctx context.Context, do func(ctx context.Context, below workspace.Path) error) error {
	const parallel = 16
	query := listing.Query{Recursive: true, Limit: 999}
	for {
		entries, err := p.store.List(ctx, p.Key, query)
		if err != nil {
			return p.explain(err)
		}
		files, filesCtx := errgroup.WithContext(ctx)
		files.SetLimit(parallel)
		var folders []workspace.Path
		for _, entry := range entries {
			query.After = entry.Key
			if below, err := workspace.ParsePath(entry.Key); err == nil && below.IsFolder() {
				folders = append(folders, below)
			} else if err == nil {
				files.Go(func() error { return do(filesCtx, below) })
			}
		}
		err = files.Wait()
		for i := 0; i < len(folders) && err == nil; i++ {
			err = do(ctx, folders[i])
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
	return p.eachKey(ctx, func(ctx context.Context, below workspace.Path) error {
		return p.explain(p.store.Delete(ctx, p.join(below).target(object.Condition{})))
	})
}
