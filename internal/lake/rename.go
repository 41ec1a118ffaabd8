package lake

import (
	"cmp"
	"context"
	"errors"

	"lakegate/internal/access"
	"lakegate/internal/claims"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/workspace"
)

// A renaming is a rename whose two names are seized.
type renaming struct {
	from, to *change
	moved    Entry
	// replaced is the file at the destination, if any.
	replaced  *Entry
	condition object.Condition
	// release gives the names up. A rename that goes on in the background takes it along.
	release func()
	tenure  context.Context
}

// Rename moves a file or a folder. A file replaces a file unless the condition
// forbids it, and then exactly one of several renames to one name wins. A folder
// replaces nothing.
func (s *Session) Rename(ctx context.Context, source Source, path workspace.Path, condition object.Condition) (info object.Info, err error) {
	r := &renaming{condition: condition, tenure: s.lake.tenure()}
	if r.from, r.to, err = s.authorizeRename(ctx, source, path); err != nil {
		return info, err
	}
	if r.release, err = s.seizeNames(ctx, r.from.name(), r.to.name()); err != nil {
		return info, err
	}
	defer func() { r.release() }()
	if err := r.look(ctx, source.If); err != nil {
		return info, err
	} else if r.from.name() == r.to.name() {
		return r.moved.Info, nil
	}
	leases := &s.lake.leases
	if err = cmp.Or(r.check(ctx), leases.permitTree(ctx, r.from.name(), source.If.Lease), leases.permit(ctx, r.to.name(), condition.Lease)); err != nil {
		return info, err
	}
	if err := r.from.keepParent(ctx); err != nil {
		return info, err
	}

	ctx = context.WithoutCancel(ctx) // once begun, it does not depend on the client
	move := r.move
	if r.from.inFilesystem {
		move = r.moveWithNodes
	}
	if info, err = move(ctx); err != nil {
		return object.Info{}, err
	}
	s.dropStaged(ctx, r.to.name(), true)
	return info, s.forgetName(ctx, r.from.place)
}

func (s *Session) authorizeRename(ctx context.Context, source Source, path workspace.Path) (from, to *change, err error) {
	mover := cmp.Or(source.As, s)
	if _, err = mover.authorize(ctx, access.Carry, source.Path.AsFile()); err != nil {
		return nil, nil, err
	}
	removal, err := mover.authorizeName(ctx, access.MoveOut, source.Path)
	if err != nil {
		return nil, nil, err
	}
	if to, err = s.authorizeChange(ctx, access.MoveIn, path); err != nil {
		return nil, nil, err
	}
	if removal.Pointer != nil {
		return nil, nil, fault.New(fault.BoundToName, "%s is a shortcut, whose rules go by its name; an admin renames it in shortcuts.json", source.Path)
	}
	if from, err = mover.changeOf(ctx, removal); err == nil && !sameItem(from.site, to.site) {
		err = fault.New(fault.BoundToName, "nothing is renamed into or out of a Filesystem item, since its ACLs would not follow; copy it instead")
	}
	return from, to, err
}

// sameItem goes by ids, since a source's own credential may have seen another version of the policy.
func sameItem(a, b access.Site) bool {
	if a.Item == nil || b.Item == nil {
		return a.Item == b.Item
	}
	return a.Item.StateKey() == b.Item.StateKey()
}

// look finds what is at both ends.
func (r *renaming) look(ctx context.Context, sourceIf object.Condition) (err error) {
	switch r.moved, err = r.from.existing(ctx, sourceIf); {
	case errors.Is(err, fault.NotFound):
		return fault.New(fault.SourceNotFound, "there is nothing at %s to rename", r.from.decision.Path)
	case errors.Is(err, fault.ConditionFailed):
		return errSourceChanged
	case err != nil:
		return err
	}
	switch r.replaced, err = r.to.vacancy(ctx, r.moved.IsFolder, r.condition); {
	case err != nil:
		return err
	case r.replaced == nil:
		return r.to.checkParent(ctx)
	case r.moved.IsFolder:
		return fault.New(fault.FolderExists, "a folder of that name exists, and a rename does not merge folders")
	}
	return nil
}

func (c *change) checkParent(ctx context.Context) (err error) {
	folder, _ := c.decision.Path.Split()
	parent, canGo := c.parent()
	exists := !canGo
	if c.inFilesystem {
		exists = len(c.decision.acls[c.site]) == c.site.Depth()
	} else if !exists {
		if exists, err = parent.hasFolder(ctx); !exists && err == nil {
			exists, err = c.session.seesFolder(ctx, folder) // the policy makes some
		}
	}
	if exists || err != nil {
		return err
	}
	return fault.New(fault.ParentNotFound, "the folder %s does not exist", folder)
}

// check refuses a rename that would carry data from one rule to another.
func (r *renaming) check(ctx context.Context) error {
	from, to := r.from.decision, r.to.decision
	switch {
	case !r.moved.IsFolder:
	case claims.Within(r.to.name(), r.from.name()):
		return fault.New(fault.IntoItself, "a folder cannot be moved into itself")
	case to.HoldsList():
		return fault.New(fault.BoundToName, "%s would hold an allow/deny list, whose rules go by its name; move the files one by one", to.Path)
	case !to.CoversSubtree():
		return checkUnbound(to)
	default:
		if err := checkUnbound(from); err != nil {
			return err
		}
	}
	if !r.from.inFilesystem || from.SharesLists(&to.Decision) {
		return nil
	}
	// POSIX lets one move what one cannot read, and a list at the destination could open it.
	mover := r.from.session
	read, err := mover.decideFound(ctx, mover.question(access.Read, from.Path), r.moved.file())
	if err == nil && r.moved.IsFolder && read.ByACL() {
		return fault.New(fault.Denied, "to move a folder under other allow/deny lists takes a role or a list that reads all of it")
	}
	return cmp.Or(err, mover.enforce(read))
}

// mover returns the store that can do the rename in one step, if there is one.
func (r *renaming) mover() (store.Mover, bool) {
	mover, can := r.from.store.(store.Mover)
	return mover, can && r.from.Store.SameAs(r.to.Store)
}

func (r *renaming) move(ctx context.Context) (info object.Info, err error) {
	from, to, condition := r.from.place, r.to.place, r.condition
	if r.moved.IsFolder {
		from, to, condition = from.asFolder(), to.asFolder(), object.Condition{}
	}
	if mover, can := r.mover(); can {
		return r.moved.Info, to.explain(mover.Move(ctx, from.target(object.Condition{}), to.target(condition)))
	}
	info, r.release, err = r.to.session.lake.renameByCopy(r.tenure, from, r.moved, to, r.replaced, condition, r.release)
	return info, err
}

// MoveTarget returns the name that mv would give to source: inside path if that is
// another folder, and otherwise path itself. A hidden folder counts as none.
func (s *Session) MoveTarget(ctx context.Context, source, path workspace.Path) (workspace.Path, error) {
	if source.AsFile() == path.AsFile() {
		return path, nil
	}
	d, err := s.decide(ctx, access.Stat, path.AsFolder())
	if err != nil || !d.Allowed {
		return path, err
	}
	if err := s.enforce(d); err != nil {
		return path, err
	}
	if exists, err := s.view(d).Exists(ctx); !exists {
		return path, err
	}
	_, name := source.Split()
	child, _ := childOf(path.AsFolder(), name)
	return child, nil
}
