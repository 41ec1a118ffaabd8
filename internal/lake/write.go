package lake

import (
	"cmp"
	"context"
	"io"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/workspace"
)

// maxStoredKey is S3's limit. It holds on every store, so that data can move between them.
const maxStoredKey = 1024

var errFolderWithBytes = fault.New(fault.Invalid, "a key that ends in a slash names a folder, and cannot have content")

// Put stores an object, or makes a folder if the path ends in a slash.
func (s *Session) Put(ctx context.Context, path workspace.Path, body object.Body, attributes object.Attributes, condition object.Condition) (object.Info, error) {
	d := s.snapshot.Decide(s.caller, access.Write, path)
	if !d.Allowed && path.IsFolder() && body.Size <= 0 {
		return s.remakeFolder(ctx, &d, body, condition)
	}
	if err := s.enforce(&d); err != nil {
		return object.Info{}, err
	}
	p, err := s.placeToWrite(ctx, &d)
	if err != nil {
		return object.Info{}, err
	}
	release, err := s.share(ctx, p, condition)
	if err != nil {
		return object.Info{}, err
	}
	defer release()
	info, err := p.put(ctx, body, attributes, condition)
	if err == nil {
		s.lake.staging.Drop(p.name())
	}
	return info, err
}

func (s *Session) placeToWrite(ctx context.Context, d *access.Decision) (place, error) {
	p, err := s.placeOf(ctx, d)
	if err == nil && len(p.Key.String()) > maxStoredKey {
		err = fault.New(fault.NameTooLong, "with its prefix in the store, the key is longer than %d bytes", maxStoredKey)
	}
	return p, err
}

func (p place) put(ctx context.Context, body object.Body, attributes object.Attributes, condition object.Condition) (object.Info, error) {
	if p.Key.IsFolder() {
		if err := expectNothing(body); err != nil {
			return object.Info{}, err
		}
		body = noBody()
	}
	info, err := p.store.Put(ctx, p.target(condition), body, attributes)
	return info, p.explain(err)
}

func noBody() object.Body { return object.Body{Reader: strings.NewReader("")} }

func expectNothing(body object.Body) error {
	size, err := io.Copy(io.Discard, io.LimitReader(body.Reader, 1))
	if size > 0 {
		return errFolderWithBytes
	}
	return err
}

// remakeFolder lets a caller who may not write a folder make it all the same, to
// no effect, if they see it already or it will appear with their first write below.
// Clients make every parent of the folder that they write to.
func (s *Session) remakeFolder(ctx context.Context, denied *access.Decision, body object.Body, condition object.Condition) (object.Info, error) {
	list := s.snapshot.Decide(s.caller, access.List, denied.Path)
	visible := list.LeadsToWrite()
	if list.Allowed && !visible {
		var err error
		if visible, err = s.view(&list).Exists(ctx); err != nil {
			return object.Info{}, cmp.Or(s.recordDecision(&list), err)
		}
	}
	if !visible {
		return object.Info{}, s.enforce(denied)
	}
	info := folderInfo()
	return info, cmp.Or(s.enforce(&list), expectNothing(body), condition.CheckWrite(&info))
}
