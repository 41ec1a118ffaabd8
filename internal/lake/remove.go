package lake

import (
	"cmp"
	"context"
	"errors"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/policyedit"
	"lakegate/internal/posix"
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

	// fileOnly takes a folder of the name for nothing.
	fileOnly bool
}

// Remove deletes a file or a folder. The folder that held the name stays.
func (s *Session) Remove(ctx context.Context, path workspace.Path, removal Removal) error {
	d, err := s.authorizeName(ctx, access.Delete, path)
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
	c, err := s.changeOf(ctx, d)
	if err != nil {
		return err
	}
	return c.remove(ctx, removal)
}

func (c *change) remove(ctx context.Context, removal Removal) error {
	s := c.session
	release, err := s.seizeNames(ctx, c.name())
	if err != nil {
		return err
	}
	defer release()
	entry, err := c.existing(ctx, removal.If)
	switch {
	case entry.IsFolder && removal.fileOnly:
		return object.ErrNotFound
	case err == nil && entry.IsFolder:
		err = c.checkRemovable(ctx, removal.Recursive)
	}
	if err == nil {
		err = s.lake.leases.permitTree(ctx, c.name(), removal.If.Lease)
	}
	if err == nil {
		err = c.keepParent(ctx)
	}
	if err != nil {
		return err
	}

	ctx = context.WithoutCancel(ctx)
	if err := c.deleteWithNode(ctx, entry, func() error {
		switch {
		case !entry.IsFolder:
			return c.delete(ctx, object.Condition{Match: removal.If.Match})
		case removal.Recursive:
			return c.asFolder().clear(ctx)
		}
		return c.asFolder().delete(ctx, object.Condition{})
	}); err != nil {
		return err
	}
	return s.forgetName(ctx, c.place)
}

// checkRemovable asks the store whether a folder is empty, since it may hold what is closed to the caller.
func (c *change) checkRemovable(ctx context.Context, recursive bool) error {
	if !recursive {
		if empty, err := c.isEmpty(ctx); err != nil || empty && !c.decision.HoldsShortcut() {
			return err
		}
		return fault.New(fault.FolderNotEmpty, "the folder is not empty")
	}
	if err := checkUnbound(c.decision); err != nil || !c.decision.ByACL() {
		return err
	}
	return c.checkClearable(ctx, c.decision.Path.AsFolder(), c.asFolder())
}

// checkClearable decides each folder of a subtree by its ACL, and each child of a sticky one.
func (c *change) checkClearable(ctx context.Context, folder workspace.Path, p place) error {
	s := c.session
	d, err := s.decideFound(ctx, s.question(access.Clear, folder), nil)
	if err != nil {
		return err
	}
	site, allowed := d.Site()
	if !allowed {
		return c.refuseInner(ctx, d)
	}
	sticky := d.acls[site].Last().Special&posix.Sticky != 0
	return p.eachLevel(ctx, func(children []listing.Entry) error {
		for _, child := range children {
			name, err := workspace.ParsePath(child.Key)
			if err == nil && sticky {
				err = c.checkDeletable(ctx, folder.Join(name), child)
			}
			if err == nil && name.IsFolder() {
				err = c.checkClearable(ctx, folder.Join(name), p.join(name))
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func (c *change) checkDeletable(ctx context.Context, path workspace.Path, listed listing.Entry) error {
	var file *object.Info
	if !path.IsFolder() {
		file = &object.Info{ETag: listed.ETag, Size: listed.Size}
	}
	d, err := c.session.decideFound(ctx, c.session.question(access.Delete, path), file)
	if err != nil || d.Allowed {
		return err
	}
	return c.refuseInner(ctx, d)
}

// refuseInner names what is in the way of a recursive delete only to a caller who could list it.
func (c *change) refuseInner(ctx context.Context, denied *decision) error {
	refused := c.session.enforce(denied)
	if listed, err := c.session.decide(ctx, access.Notice, denied.Path); err == nil && listed.Allowed || !errors.Is(refused, fault.Denied) {
		return refused
	}
	return fault.New(fault.Denied, "%s may not delete all that %s holds", denied.Caller.Name, c.decision.Path)
}

// checkUnbound makes one decision hold for a whole subtree: a grant covers all of
// it, unless a shortcut, a list or a constraint lies inside.
func checkUnbound(d *decision) error {
	if !d.CoversSubtree() {
		return fault.New(fault.Denied, "%s is a folder, and the shared access signature is for a file", d.Path)
	}
	if what := d.BoundRules(); what != "" {
		return fault.New(fault.BoundToName, "%s is or holds %s, whose rules go by its name; take that out of the policy first", d.Path, what)
	}
	return nil
}

// forgetName drops what the gateway kept for a name that is gone.
func (s *Session) forgetName(ctx context.Context, p place) error {
	s.dropStaged(ctx, p.name(), true)
	if err := s.lake.leases.dropTree(ctx, p.name()); err != nil {
		return err
	}
	return s.lake.state.ForgetBlocks(ctx, p.name())
}
