package lake

import (
	"context"
	"errors"
	"time"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/lease"
	"lakegate/internal/object"
	"lakegate/workspace"
)

// The operations in this file and those that build on it treat the tree as a file
// system: a name is a file or a folder, whether or not it ends in a slash.

// An Entry is a file or a folder.
type Entry struct {
	*object.Content
	IsFolder, IsShortcut bool
	// CanWrite says whether the caller may change the file, or what is in the folder.
	CanWrite bool
	Lease    lease.Lease
}

// Open is Read for a name that may be a file or a folder.
func (s *Session) Open(ctx context.Context, path workspace.Path, read object.Read, condition object.Condition) (Entry, error) {
	decide := s.authorize
	if read.InfoOnly {
		decide = s.lookUp
	}
	file := s.snapshot.Decide(s.caller, access.Read, path.AsFile())
	action, name := access.Read, path.AsFile()
	if !file.Allowed && s.snapshot.Decide(s.caller, access.List, path.AsFolder()).Allowed {
		action, name = access.List, path.AsFolder()
	}
	if _, err := decide(action, name); err != nil {
		return Entry{}, err
	}
	entry, err := s.find(ctx, path, read, condition)
	if errors.Is(err, fault.NotFound) && !file.Allowed && !read.InfoOnly {
		return Entry{}, refusal(&file)
	}
	if err == nil && condition.Lease != "" {
		if err = entry.Lease.Permit(condition.Lease, time.Now()); err != nil {
			entry.Close()
		}
	}
	return entry, err
}

// find is Open for a path whose decision has been audited. It still shows only what the caller may see.
func (s *Session) find(ctx context.Context, path workspace.Path, read object.Read, condition object.Condition) (entry Entry, err error) {
	d := s.snapshot.Decide(s.caller, access.Read, path.AsFile())
	if entry.Content, err = s.fetchIf(ctx, &d, read, condition); errors.Is(err, fault.NotFound) {
		if d = s.snapshot.Decide(s.caller, access.List, path.AsFolder()); !d.Allowed {
			return Entry{}, object.ErrNotFound
		}
		entry.IsFolder, entry.IsShortcut = true, d.Pointer != nil
		entry.Content, err = s.fetchIf(ctx, &d, read, condition)
	}
	entry.CanWrite = s.mayWrite(path, entry.IsFolder)
	if where, stored := d.Location(); stored {
		entry.Lease = s.lake.leases.get(place{Location: where}.name())
	}
	return entry, err
}

// mayWrite asks, for a folder, about what is in it, since Files and Tables cannot themselves be written.
func (s *Session) mayWrite(path workspace.Path, isFolder bool) bool {
	const anyChild = "\x01" // a name that no rule has
	if child, err := workspace.ParsePath(anyChild); isFolder && err == nil {
		path = path.Join(child)
	}
	return s.snapshot.Decide(s.caller, access.Write, path).Allowed
}

// lookFor returns what has a name, or nil.
func (s *Session) lookFor(ctx context.Context, path workspace.Path) (*Entry, error) {
	entry, err := s.find(ctx, path, object.Read{InfoOnly: true}, object.Condition{})
	if err != nil {
		return nil, fault.IgnoreAbsent(err)
	}
	return &entry, nil
}

// existing returns what a change is about, which must exist and meet its condition.
func (s *Session) existing(ctx context.Context, path workspace.Path, condition object.Condition) (Entry, error) {
	entry, err := s.find(ctx, path, object.Read{InfoOnly: true}, object.Condition{})
	if err != nil {
		return Entry{}, err
	}
	return entry, condition.CheckWrite(&entry.Info)
}
