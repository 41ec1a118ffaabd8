// Package measured wraps a store, to count, time and trace its calls.
package measured

import (
	"context"

	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/internal/telemetry"
	"lakegate/listing"
	"lakegate/workspace"
)

// Wrap returns a store that is a Copier or a Mover exactly if inner is.
func Wrap(inner store.Store, meter telemetry.Store) store.Store {
	return store.Extend(&measured{inner, meter}, inner,
		func(inner store.Copier) store.Copier { return copier{inner, meter} },
		func(inner store.Mover) store.Mover { return mover{inner, meter} })
}

// measured does not embed its store, so that a new method cannot go unmeasured.
type measured struct {
	inner store.Store
	meter telemetry.Store
}

// Read is timed until the content is open. The content is not wrapped, so a file stays a file.
func (s *measured) Read(ctx context.Context, key workspace.Path, read object.Read) (*object.Content, error) {
	call := s.meter.Begin(ctx, "Read")
	content, err := s.inner.Read(ctx, key, read)
	call.End(err)
	return content, err
}

func (s *measured) List(ctx context.Context, folder workspace.Path, query listing.Query) ([]listing.Entry, error) {
	call := s.meter.Begin(ctx, "List")
	entries, err := s.inner.List(ctx, folder, query)
	call.End(err)
	return entries, err
}

func (s *measured) HasFolder(ctx context.Context, folder workspace.Path) (bool, error) {
	call := s.meter.Begin(ctx, "HasFolder")
	found, err := s.inner.HasFolder(ctx, folder)
	call.End(err)
	return found, err
}

func (s *measured) Put(ctx context.Context, target store.Target, body object.Body, attributes object.Attributes) (object.Info, error) {
	call := s.meter.Begin(ctx, "Put")
	info, err := s.inner.Put(ctx, target, body, attributes)
	call.End(err)
	return info, err
}

func (s *measured) Delete(ctx context.Context, target store.Target) error {
	call := s.meter.Begin(ctx, "Delete")
	err := s.inner.Delete(ctx, target)
	call.End(err)
	return err
}

func (s *measured) StartUpload(ctx context.Context, key workspace.Path, attributes object.Attributes) (string, error) {
	call := s.meter.Begin(ctx, "StartUpload")
	id, err := s.inner.StartUpload(ctx, key, attributes)
	call.End(err)
	return id, err
}

func (s *measured) PutPart(ctx context.Context, upload store.Upload, number int, body object.Body) (object.Part, error) {
	call := s.meter.Begin(ctx, "PutPart")
	part, err := s.inner.PutPart(ctx, upload, number, body)
	call.End(err)
	return part, err
}

func (s *measured) ListParts(ctx context.Context, upload store.Upload) ([]object.Part, error) {
	call := s.meter.Begin(ctx, "ListParts")
	parts, err := s.inner.ListParts(ctx, upload)
	call.End(err)
	return parts, err
}

func (s *measured) CompleteUpload(ctx context.Context, target store.Target, id string, parts []object.Part) (object.Info, error) {
	call := s.meter.Begin(ctx, "CompleteUpload")
	info, err := s.inner.CompleteUpload(ctx, target, id, parts)
	call.End(err)
	return info, err
}

func (s *measured) AbortUpload(ctx context.Context, upload store.Upload) error {
	call := s.meter.Begin(ctx, "AbortUpload")
	err := s.inner.AbortUpload(ctx, upload)
	call.End(err)
	return err
}

type copier struct {
	inner store.Copier
	meter telemetry.Store
}

func (s copier) Copy(ctx context.Context, source store.Source, target store.Target, attributes object.Attributes) (object.Info, error) {
	call := s.meter.Begin(ctx, "Copy")
	info, err := s.inner.Copy(ctx, source, target, attributes)
	call.End(err)
	return info, err
}

func (s copier) CopyPart(ctx context.Context, source store.Source, piece *object.Range, upload store.Upload, number int) (object.Part, error) {
	call := s.meter.Begin(ctx, "CopyPart")
	part, err := s.inner.CopyPart(ctx, source, piece, upload, number)
	call.End(err)
	return part, err
}

type mover struct {
	inner store.Mover
	meter telemetry.Store
}

func (s mover) Move(ctx context.Context, source, target store.Target) error {
	call := s.meter.Begin(ctx, "Move")
	err := s.inner.Move(ctx, source, target)
	call.End(err)
	return err
}
