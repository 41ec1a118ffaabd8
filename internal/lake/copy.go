package lake

import (
	"cmp"
	"context"
	"errors"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/workspace"
)

// A Source is the object that a copy reads.
type Source struct {
	Path workspace.Path
	If   object.Condition
	// Range is for a part's copy only.
	Range *object.Range
	// As is the session of a credential that came with the source, or nil.
	As *Session
}

var errSourceChanged = fault.New(fault.SourceChanged, "a precondition on the source does not hold")

// Copy copies an object. It keeps those of the source's attributes that are not given.
func (s *Session) Copy(ctx context.Context, source Source, path workspace.Path, replacement *object.Attributes, condition object.Condition) (object.Info, error) {
	to, err := s.authorizeKey(ctx, access.Write, path)
	if err != nil {
		return object.Info{}, err
	}
	from, err := s.authorizeSource(ctx, source)
	if err != nil {
		return object.Info{}, err
	}
	where, stored := from.decision.Location()
	ontoItself := stored && where.Address() == to.Address()
	if ontoItself && replacement == nil {
		return object.Info{}, fault.New(fault.Invalid, "copying an object onto itself changes nothing unless its metadata is replaced")
	}
	if to.inFilesystem && to.Key.IsFolder() {
		content, err := from.open(ctx, false)
		if err != nil {
			return object.Info{}, err
		}
		defer content.Close()
		return to.putKey(ctx, bodyOf(content), content.With(*cmp.Or(replacement, &object.Attributes{})), condition)
	}
	how := publication{Creation: Creation{If: condition}}
	if ontoItself {
		how.continues = func(*Entry) (access.Action, error) { return access.Alter, nil }
	}
	return to.publish(ctx, how, func(ctx context.Context, _ *Entry) (object.Info, error) {
		return from.copyTo(ctx, to.place, replacement, condition, ontoItself)
	})
}

func (a allowedSource) copyTo(ctx context.Context, to place, replacement *object.Attributes, condition object.Condition, ontoItself bool) (object.Info, error) {
	attributesFor := func(content *object.Content) object.Attributes {
		return content.With(*cmp.Or(replacement, &object.Attributes{}))
	}

	// A store's own copy cannot be trusted with a condition on the target.
	if copier, key, ok := a.within(to); ok && !condition.IsSet() {
		content, err := a.open(ctx, true)
		if err != nil {
			return object.Info{}, err
		}
		info, err := copier.Copy(ctx, store.Source{Key: key, ETag: content.ETag}, to.target(condition), attributesFor(content))
		if !errors.Is(err, fault.ConditionFailed) {
			return info, to.explain(err)
		}
		// The source changed just now. A stream holds on to one version.
	}
	content, err := a.open(ctx, false)
	if err != nil {
		return object.Info{}, err
	}
	defer content.Close()
	body := bodyOf(content)
	if ontoItself {
		body.Size = readFirst
	}
	return to.put(ctx, body, attributesFor(content), condition)
}

// CopyPart makes a part of an upload from a source, or a range of it.
func (s *Session) CopyPart(ctx context.Context, source Source, path workspace.Path, uploadID string, number int) (object.Part, error) {
	write, err := s.authorizeKey(ctx, access.Write, path)
	if err != nil {
		return object.Part{}, err
	}
	from, err := s.authorizeSource(ctx, source)
	if err != nil {
		return object.Part{}, err
	}
	to, err := s.uploadAt(ctx, write, uploadID)
	if err != nil {
		return object.Part{}, err
	}
	// A checksum can be had only from bytes that pass through.
	if copier, key, ok := from.within(to.place); ok && to.Algorithm == "" {
		content, err := from.open(ctx, true)
		if err != nil {
			return object.Part{}, err
		}
		part, err := copier.CopyPart(ctx, store.Source{Key: key, ETag: content.ETag}, source.Range, to.inStore(), number)
		if !errors.Is(err, fault.ConditionFailed) {
			return part, to.explain(err)
		}
	}
	content, err := from.open(ctx, false)
	if err != nil {
		return object.Part{}, err
	}
	defer content.Close()
	return s.putPart(ctx, to, number, bodyOf(content))
}

func bodyOf(content *object.Content) object.Body {
	return object.Body{Reader: content.Body, Size: content.Span.Length}
}

// An allowedSource is a Source that the caller may read.
type allowedSource struct {
	Source
	session  *Session
	decision *decision
}

func (s *Session) authorizeSource(ctx context.Context, source Source) (allowedSource, error) {
	reader := cmp.Or(source.As, s)
	d, err := reader.authorize(ctx, readAction(source.Path, object.Read{}), source.Path)
	return allowedSource{source, reader, d}, err
}

// within returns the store that can do a copy by itself, and the source's key there.
func (a allowedSource) within(to place) (store.Copier, workspace.Path, bool) {
	copier, can := to.store.(store.Copier)
	from, stored := a.decision.Location()
	return copier, from.Key, can && stored && from.Store.SameAs(to.Store) && !from.Key.IsFolder() && !to.Key.IsFolder()
}

func (a allowedSource) open(ctx context.Context, infoOnly bool) (*object.Content, error) {
	content, err := a.session.fetch(ctx, a.decision, object.Read{Range: a.Range, InfoOnly: infoOnly})
	if err != nil {
		return nil, err
	}
	switch {
	case a.If.CheckRead(&content.Info) != nil:
		err = errSourceChanged
	case a.Range != nil && a.Range.Last >= content.Size:
		err = fault.New(fault.Invalid, "the range to copy ends beyond the source's %d bytes", content.Size)
	case content.Span.Length > object.MaxSingleSize:
		err = fault.New(fault.TooLarge, "one request copies at most 5 GiB; copy a larger object in parts")
	default:
		return content, nil
	}
	content.Close()
	return nil, err
}
