package lake

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"strings"

	"lakegate/internal/fault"
	"lakegate/internal/location"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/internal/telemetry"
	"lakegate/listing"
	"lakegate/workspace"
)

// A place is where an allowing decision leads, with its store open.
type place struct {
	location.Location
	store store.Store
	log   *slog.Logger
	// request is nil for work that no request waits for.
	request *telemetry.Request
}

// placeOf gives NotFound for a path that can hold no object.
func (s *Session) placeOf(ctx context.Context, d *decision) (place, error) {
	where, ok := d.Location()
	if !ok {
		return place{}, object.ErrNotFound
	}
	opened, err := s.lake.stores.get(ctx, where.Store)
	p := place{where, opened, s.lake.log, s.origin.Request}
	return p, p.explain(err)
}

// name is the place's address, the same for a file and a folder.
func (p place) name() string { return strings.TrimSuffix(p.Address(), "/") }

func (p place) asFolder() place {
	p.Key = p.Key.AsFolder()
	return p
}

func (p place) join(below workspace.Path) place {
	p.Location = p.Join(below)
	return p
}

// parent returns the folder that holds the place, and whether that lies below the folder that the policy names.
func (p place) parent() (place, bool) {
	p.Key, _ = p.Key.Split()
	below, inside := p.Key.Within(p.Base)
	return p, inside && !below.IsRoot()
}

func (p place) target(condition object.Condition) store.Target {
	return store.Target{Key: p.Key, Base: p.Base, If: condition}
}

// current returns what the place holds now, or nil.
func (p place) current(ctx context.Context) (*object.Info, error) {
	content, err := p.store.Read(ctx, p.Key, object.Read{InfoOnly: true})
	if err != nil {
		return nil, fault.IgnoreAbsent(p.explain(err))
	}
	return &content.Info, nil
}

func (p place) hasFolder(ctx context.Context) (bool, error) {
	found, err := p.store.HasFolder(ctx, p.Key.AsFolder())
	return found, fault.IgnoreAbsent(p.explain(err))
}

// isEmpty reports whether a folder holds nothing but its own key.
func (p place) isEmpty(ctx context.Context) (bool, error) {
	entries, err := p.store.List(ctx, p.Key.AsFolder(), listing.Query{Limit: 2})
	return len(entries) == 0 || len(entries) == 1 && entries[0].Key == "", fault.IgnoreAbsent(p.explain(err))
}

var errFolderWithBytes = fault.New(fault.Invalid, "a key that ends in a slash names a folder, and cannot have content")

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

func (p place) delete(ctx context.Context, condition object.Condition) error {
	return p.explain(p.store.Delete(ctx, p.target(condition)))
}

// explain rewords the errors that mean something else at an external shortcut
// than in the gateway's own store.
func (p place) explain(err error) error {
	switch connection := p.Store.Connection; {
	case connection == "":
	case errors.Is(err, fault.StoreRefused):
		return fault.Wrap(fault.Denied, err, "the remote store refused the credential of connection %q", connection)
	case errors.Is(err, fault.StoreGone):
		p.log.Warn("a shortcut shows as an empty folder, since its target is gone", "connection", connection, p.request.LogID(), "error", err)
		return fault.Wrap(fault.NotFound, err, "the shortcut's target at connection %q is gone", connection)
	}
	return err
}
