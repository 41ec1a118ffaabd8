package lake

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/listing"
	"lakegate/workspace"
)

// Read returns an object, or a folder's key if the path ends in a slash. A hidden
// path is absent to an InfoOnly read, and denied to any other.
//
// With NotModified and InvalidRange it also returns the object's Info.
func (s *Session) Read(ctx context.Context, path workspace.Path, read object.Read, condition object.Condition) (*object.Content, error) {
	decide := s.authorize
	if read.InfoOnly {
		decide = s.lookUp
	}
	d, err := decide(ctx, readAction(path, read), path)
	if err != nil {
		return nil, err
	}
	read.Cache = object.MayBeStale
	return s.serve(ctx, d, read, condition)
}

func (s *Session) fetchIf(ctx context.Context, d *decision, read object.Read, condition object.Condition) (*object.Content, error) {
	content, err := s.fetch(ctx, d, read)
	if errors.Is(err, fault.InvalidRange) {
		// Preconditions come before the range.
		rangeErr := err
		if content, err = s.fetch(ctx, d, object.Read{InfoOnly: true}); err != nil {
			return nil, err
		}
		return content, cmp.Or(condition.CheckRead(&content.Info), rangeErr)
	}
	if err != nil {
		return nil, err
	}
	if err := condition.CheckRead(&content.Info); err != nil {
		content.Close()
		return &object.Content{Info: content.Info}, err
	}
	return content, nil
}

// readAction is a look-up for a folder's key, which has no content.
func readAction(path workspace.Path, read object.Read) access.Action {
	if path.IsFolder() || read.InfoOnly {
		return access.Stat
	}
	return access.Read
}

func (s *Session) fetch(ctx context.Context, d *decision, read object.Read) (*object.Content, error) {
	if d.Path.IsFolder() {
		return s.readFolderKey(ctx, d, read)
	}
	return s.readFile(ctx, d, read)
}

func (s *Session) readFile(ctx context.Context, d *decision, read object.Read) (*object.Content, error) {
	if d.Managed || isBucket(d.Path) && !d.Path.IsFolder() {
		return nil, object.ErrNotFound
	}
	p, err := s.placeOf(ctx, d)
	if err != nil {
		return nil, err
	}
	content, err := p.store.Read(ctx, p.Key, read)
	if err != nil || !d.ByACL() {
		return content, p.explain(err)
	}
	file := &content.Info
	if d.Path.IsFolder() {
		file = nil
	}
	d.confirmed = false // each read may find another version
	if _, err := s.confirmSeen(ctx, d, file); err != nil {
		content.Close()
		return nil, err
	}
	return content, nil
}

// readFolderKey gives the stored key to a caller who does not just pass through
// the folder, and an empty object for any other folder that is there to be seen.
func (s *Session) readFolderKey(ctx context.Context, d *decision, read object.Read) (*object.Content, error) {
	if d.ShowsAll() {
		if content, err := s.readFile(ctx, d, read); !errors.Is(err, fault.NotFound) {
			return content, err
		}
	}
	if exists, err := s.view(d).Exists(ctx); !exists {
		return nil, cmp.Or(err, object.ErrNotFound)
	}
	if _, err := read.Range.Within(0); err != nil {
		return nil, err
	}
	content := &object.Content{Info: folderInfo()}
	if !read.InfoOnly {
		content.Body = http.NoBody
	}
	return content, nil
}

func folderInfo() object.Info {
	entry := listing.FolderEntry("")
	headers := map[string]string{"Content-Type": "application/x-directory"}
	return object.Info{ETag: entry.ETag, Modified: entry.Modified, Attributes: object.Attributes{Headers: headers}}
}
