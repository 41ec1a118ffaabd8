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

// Rename moves a file or a folder. A file replaces a file unless the condition
// forbids it, and then exactly one of several renames to one name wins. A folder
// replaces nothing.
func (s *Session) Rename(ctx context.Context, source Source, path workspace.Path, condition object.Condition) (object.Info, error) {
	removal, from, to, err := s.authorizeRename(ctx, source.Path, path)
	if err != nil {
		return object.Info{}, err
	}
	release, err := s.seize(ctx, from, to)
	if err != nil {
		return object.Info{}, err
	}
	defer func() { release() }()

	moved, err := s.existing(ctx, source.Path, source.If)
	if errors.Is(err, fault.NotFound) {
		err = fault.New(fault.SourceNotFound, "there is nothing at %s to rename", source.Path)
	} else if errors.Is(err, fault.ConditionFailed) {
		err = errSourceChanged
	}
	if err != nil {
		return object.Info{}, err
	}
	replaced, err := s.checkDestination(ctx, path, moved.IsFolder, condition)
	switch {
	case err != nil || from.name() == to.name():
		return moved.Info, err
	case claims.Within(to.name(), from.name()) && moved.IsFolder:
		return object.Info{}, fault.New(fault.IntoItself, "a folder cannot be moved into itself")
	case moved.IsFolder:
		err = checkUnbound(removal)
	}
	if err = cmp.Or(err, s.lake.leases.permitTree(ctx, from.name(), source.If.Lease), s.lake.leases.permit(ctx, to.name(), condition.Lease)); err != nil {
		return object.Info{}, err
	}
	if err := s.keepParent(ctx, source.Path); err != nil {
		return object.Info{}, err
	}

	ctx = context.WithoutCancel(ctx) // once begun, it does not depend on the client
	info := moved.Info
	if moved.IsFolder {
		from, to, condition = from.asFolder(), to.asFolder(), object.Condition{}
	}
	if mover, can := from.store.(store.Mover); can && *from.Store == *to.Store {
		err = to.explain(mover.Move(ctx, from.target(object.Condition{}), to.target(condition)))
	} else {
		info, release, err = s.lake.renameByCopy(from, moved, to, replaced, condition, release)
	}
	if err != nil {
		return object.Info{}, err
	}
	s.lake.staging.DropTree(to.name())
	return info, s.forgetName(ctx, from)
}

// MoveTarget returns the name that mv would give to source: inside path if that is
// another folder, and otherwise path itself. A hidden folder counts as none.
func (s *Session) MoveTarget(ctx context.Context, source, path workspace.Path) (workspace.Path, error) {
	if source.AsFile() == path.AsFile() || !s.snapshot.Decide(s.caller, access.List, path.AsFolder()).Allowed {
		return path, nil
	}
	if _, err := s.authorize(access.List, path.AsFolder()); err != nil {
		return path, err
	}
	occupant, err := s.lookFor(ctx, path)
	if occupant == nil || !occupant.IsFolder {
		return path, err
	}
	_, name := source.Split()
	child, err := workspace.ParsePath(name)
	return path.AsFolder().Join(child), err
}

func (s *Session) authorizeRename(ctx context.Context, source, path workspace.Path) (removal *access.Decision, from, to place, err error) {
	if _, err = s.authorize(access.Read, source.AsFile()); err != nil {
		return nil, from, to, err
	}
	if removal, err = s.authorizeName(access.Delete, source); err != nil {
		return nil, from, to, err
	}
	if to, err = s.authorizePlace(ctx, path); err != nil {
		return nil, from, to, err
	}
	if removal.Pointer != nil {
		return nil, from, to, fault.New(fault.BoundToName, "%s is a shortcut, whose rules go by its name; an admin renames it in shortcuts.json", source)
	}
	from, err = s.placeOf(ctx, removal)
	return removal, from, to, err
}

// checkDestination returns the file that a rename would replace, if any.
func (s *Session) checkDestination(ctx context.Context, path workspace.Path, forFolder bool, condition object.Condition) (*Entry, error) {
	occupant, err := s.lookFor(ctx, path)
	if err = cmp.Or(err, checkVacancy(occupant, forFolder, condition)); err != nil {
		return nil, err
	}
	if occupant != nil && forFolder {
		return nil, fault.New(fault.FolderExists, "a folder of that name exists, and a rename does not merge folders")
	}
	if occupant != nil {
		return occupant, nil
	}
	parent, _ := path.Split()
	switch holder, err := s.lookFor(ctx, parent); {
	case err != nil:
		return nil, err
	case holder == nil || !holder.IsFolder:
		return nil, fault.New(fault.ParentNotFound, "the folder %s does not exist", parent)
	}
	return nil, nil
}
