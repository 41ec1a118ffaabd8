package lake

import (
	"cmp"
	"context"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/workspace"
)

// A ConflictError tells what is in the way of a new file or folder.
type ConflictError struct {
	IsFolder bool
	error
}

func (e ConflictError) Unwrap() error { return e.error }

// checkVacancy returns nil if a file or folder can be put in the place of what is there, if anything.
func checkVacancy(occupant *Entry, forFolder bool, condition object.Condition) error {
	if occupant == nil {
		return condition.CheckWrite(nil)
	}
	if err := condition.CheckWrite(&occupant.Info); err != nil {
		return ConflictError{occupant.IsFolder, err}
	}
	if occupant.IsFolder != forFolder {
		return ConflictError{occupant.IsFolder, fault.New(fault.NameConflict, "a file and a folder cannot have the same name")}
	}
	return nil
}

// CreateFile is Put for a name that must not be a folder. It discards what was staged for the name.
func (s *Session) CreateFile(ctx context.Context, path workspace.Path, body object.Body, attributes object.Attributes, condition object.Condition) (object.Info, error) {
	p, release, err := s.shareToWrite(ctx, path, condition)
	if err != nil {
		return object.Info{}, err
	}
	defer release()
	occupant, err := s.lookFor(ctx, path)
	if err = cmp.Or(err, checkVacancy(occupant, false, condition)); err != nil {
		return object.Info{}, err
	}
	info, err := p.put(ctx, body, attributes, condition)
	if err == nil {
		s.lake.staging.Drop(p.name())
	}
	return info, err
}

// CreateFolder makes a folder and its parents. A folder that exists keeps what it holds.
func (s *Session) CreateFolder(ctx context.Context, path workspace.Path, attributes object.Attributes, condition object.Condition) (object.Info, error) {
	if d := s.snapshot.Decide(s.caller, access.Write, path.AsFolder()); !d.Allowed {
		return s.remakeFolder(ctx, &d, noBody(), condition)
	} else if isBucket(path) {
		return s.Put(ctx, path.AsFolder(), noBody(), folderInfo().Attributes, condition)
	}
	p, release, err := s.shareToWrite(ctx, path, condition)
	if err != nil {
		return object.Info{}, err
	}
	defer release()
	occupant, err := s.lookFor(ctx, path)
	if err = cmp.Or(err, checkVacancy(occupant, true, condition)); err != nil {
		return object.Info{}, err
	}
	if occupant != nil && len(attributes.Metadata) == 0 {
		return occupant.Info, nil
	}
	attributes.Headers = folderInfo().Headers
	// The store's own check gives racing callers one winner. It knows nothing of implied folders.
	return p.asFolder().put(ctx, noBody(), attributes, object.Condition{NoneMatch: condition.NoneMatch})
}

func (p place) asFolder() place {
	p.Key = p.Key.AsFolder()
	return p
}

// keepParent gives the folder that holds a path a key of its own, so that it
// outlasts its last child, as a folder of a file system does.
func (s *Session) keepParent(ctx context.Context, path workspace.Path) error {
	parent, _ := path.Split()
	d := s.snapshot.Decide(s.caller, access.Write, parent)
	if !d.Allowed {
		return nil
	}
	p, err := s.placeOf(ctx, &d)
	if err != nil {
		return err
	}
	if kept, err := p.current(ctx); kept != nil || err != nil {
		return err
	}
	_, err = p.put(ctx, noBody(), folderInfo().Attributes, object.Condition{})
	return err
}
