package lake

import (
	"cmp"
	"context"
	"errors"
	"time"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/lease"
	"lakegate/internal/object"
	"lakegate/internal/posix"
	"lakegate/workspace"
)

// The operations in this file and those that build on it treat the tree as a file
// system: a name is a file or a folder, whether or not it ends in a slash.

// An Entry is a file or a folder.
type Entry struct {
	*object.Content
	IsFolder, IsShortcut bool
	// Node is nil outside a Filesystem, and there CanWrite says whether the caller
	// may change the file, or what is in the folder.
	Node     *posix.Node
	CanWrite bool
	Lease    lease.Lease
}

// Open is Read for a name that may be a file or a folder.
func (s *Session) Open(ctx context.Context, path workspace.Path, read object.Read, condition object.Condition) (Entry, error) {
	read.Cache = object.MayBeStale
	return s.open(ctx, readAction(path.AsFile(), read), path, read, condition)
}

// stat is Open for what must be as the store has it now.
func (s *Session) stat(ctx context.Context, path workspace.Path) (Entry, error) {
	return s.open(ctx, access.Stat, path, object.Read{InfoOnly: true}, object.Condition{})
}

// Describe is Open for the properties of a name, as part of a listing.
func (s *Session) Describe(ctx context.Context, path workspace.Path) (Entry, error) {
	return s.open(ctx, access.Notice, path, object.Read{InfoOnly: true}, object.Condition{})
}

// open tries the name as a file, and then as a folder. One of the two decisions is audited.
func (s *Session) open(ctx context.Context, action access.Action, path workspace.Path, read object.Read, condition object.Condition) (Entry, error) {
	enforce, folderAction := s.enforce, access.Stat
	if read.InfoOnly {
		enforce, folderAction = s.enforceLookUp, action
	}
	file, err := s.decide(ctx, action, path.AsFile())
	if err != nil {
		return Entry{}, err
	}
	if file.Allowed {
		if err := enforce(file); err != nil {
			return Entry{}, err
		}
		if entry, err := s.entryOf(ctx, file, read, condition); !errors.Is(err, fault.NotFound) {
			return entry, err
		}
	}
	folder, err := s.decide(ctx, folderAction, path.AsFolder())
	switch {
	case err != nil:
		return Entry{}, err
	case !folder.Allowed && file.Allowed:
		return Entry{}, object.ErrNotFound
	case !folder.Allowed:
		return Entry{}, enforce(file)
	case !file.Allowed:
		if err := enforce(folder); err != nil {
			return Entry{}, err
		}
	}
	entry, err := s.entryOf(ctx, folder, read, condition)
	if errors.Is(err, fault.NotFound) && !file.Allowed && (!read.InfoOnly || !file.Hides()) {
		err = enforce(file)
	}
	return entry, err
}

func (s *Session) entryOf(ctx context.Context, d *decision, read object.Read, condition object.Condition) (entry Entry, err error) {
	entry.IsFolder, entry.IsShortcut = d.Path.IsFolder(), d.Pointer != nil
	if entry.Content, err = s.serve(ctx, d, read, condition); err != nil {
		return entry, err
	}
	if entry.Node, err = s.confirmSeen(ctx, d, entry.file()); err != nil {
		entry.Close()
		return Entry{}, err
	}
	entry.CanWrite = entry.Node == nil && s.mayWrite(d.Path)
	where, stored := d.Location()
	switch {
	case stored && condition.Lease == "":
		entry.Lease = s.lake.leases.shown(place{Location: where}.name())
	case stored:
		entry.Lease, err = s.lake.leases.current(ctx, place{Location: where}.name())
	}
	if err == nil && condition.Lease != "" {
		err = entry.Lease.Permit(condition.Lease, time.Now())
	}
	if err != nil {
		entry.Close()
	}
	return entry, err
}

// file returns the entry's Info, or nil for a folder.
func (e *Entry) file() *object.Info {
	if e.IsFolder {
		return nil
	}
	return &e.Info
}

// mayWrite asks, for a folder, about what is in it, since Files and Tables cannot themselves be written.
func (s *Session) mayWrite(path workspace.Path) bool {
	const anyChild = "\x01" // a name that no rule has
	if path.IsFolder() {
		path, _ = childOf(path, anyChild)
	}
	return s.snapshot.Decide(s.caller, access.Write, path).Allowed
}

// seesFolder reports whether a folder is there for the caller to see.
func (s *Session) seesFolder(ctx context.Context, path workspace.Path) (bool, error) {
	d, err := s.decide(ctx, access.Stat, path.AsFolder())
	if err != nil || !d.Allowed {
		return false, err
	}
	return s.view(d).Exists(ctx)
}

// CheckAccess returns nil if the caller has some bits on what a path names.
func (s *Session) CheckAccess(ctx context.Context, path workspace.Path, bits posix.Bits) error {
	entry, err := s.stat(ctx, path)
	if err != nil || entry.Node == nil && (entry.CanWrite || !bits.Has(posix.W)) {
		return err
	} else if entry.Node == nil {
		return fault.New(fault.Denied, "%s may not write %s", s.caller.Name, path)
	}
	if path = path.AsFile(); entry.IsFolder {
		path = path.AsFolder()
	}
	for action, asked := range map[access.Action]posix.Bits{access.Stat: bits &^ posix.W, access.Alter: bits & posix.W} {
		if asked == 0 {
			continue
		}
		d, err := s.decideFound(ctx, access.Question{Caller: s.caller, Action: action, Path: path, Bits: asked}, entry.file())
		if err != nil || !d.Allowed {
			return cmp.Or(err, s.enforce(d))
		}
	}
	return nil
}
