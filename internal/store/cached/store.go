package cached

import (
	"context"
	"errors"
	"time"

	"lakegate/internal/fault"
	"lakegate/internal/location"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/workspace"
)

// Wrap returns a store that is a Copier or a Mover exactly if inner is. A store with
// no cache needs it too, since another that has one may lead to the same objects.
func (c *Caches) Wrap(inner store.Store, spec *location.Store) store.Store {
	s := &cachedStore{inner, c, spec.Cache, location.Location{Store: spec}.Address()}
	return store.Extend(s, inner,
		func(inner store.Copier) store.Copier { return copier{inner, s} },
		func(inner store.Mover) store.Mover { return mover{inner, s} })
}

type cachedStore struct {
	store.Store
	caches   *Caches
	settings location.Cache
	address  string
}

func (s *cachedStore) addressOf(key workspace.Path) string { return s.address + key.String() }

func (s *cachedStore) Read(ctx context.Context, key workspace.Path, read object.Read) (*object.Content, error) {
	if read.Cache == object.Uncached || read.Part > 0 || key.IsFolder() {
		return s.Store.Read(ctx, key, read)
	}
	c := s.caches.of(s.settings.Owner)
	if c == nil {
		return s.Store.Read(ctx, key, read)
	}
	seen, err := s.sight(ctx, c, key, read)
	if err != nil {
		return nil, err
	}
	content := &object.Content{Info: seen.info}
	if content.Span, err = read.Range.Within(content.Size); err != nil {
		return nil, err
	} else if read.InfoOnly {
		return content, nil
	} else if content.ETag == "" || content.Size == 0 { // nothing tells its versions apart, or the store gave no size
		return s.Store.Read(ctx, key, read)
	}
	body := &blockReader{ctx: ctx, cache: c, key: key, seen: seen, next: content.Span.Offset, end: content.Span.Offset + content.Span.Length}
	// The first block is had before any reply, so that a failure can still be told properly.
	if content.Body, err = body, body.advance(); errors.Is(err, errReplaced) || errors.Is(err, fault.InvalidRange) {
		return s.Store.Read(ctx, key, read)
	} else if err != nil {
		return nil, err
	}
	return content, nil
}

// sight finds out which version a key holds. It never remembers that a key is absent.
func (s *cachedStore) sight(ctx context.Context, c *cache, key workspace.Path, read object.Read) (*sighting, error) {
	address := s.addressOf(key)
	asked, writes := time.Now(), s.caches.writes.count(address)
	if seen, ok := c.sightings.Get(address); ok && read.Cache == object.MayBeStale && seen.by == s && seen.writes == writes &&
		asked.Sub(seen.asked) < s.settings.Staleness && (seen.withChecksum || !read.WithChecksum) {
		return seen, nil
	}
	content, err := s.Store.Read(ctx, key, object.Read{InfoOnly: true, WithChecksum: read.WithChecksum})
	if err != nil {
		c.sightings.Remove(address)
		return nil, err
	}
	seen := &sighting{content.Info, versionOf(address, &content.Info), read.WithChecksum, s, asked, writes}
	if s.settings.Staleness > 0 {
		c.sightings.Add(address, seen)
	}
	return seen, nil
}

// wrote is called when a change has ended, also in failure, since it may have landed all the same.
func (s *cachedStore) wrote(key workspace.Path) { s.caches.writes.counter(s.addressOf(key)).Add(1) }

func (s *cachedStore) Put(ctx context.Context, target store.Target, body object.Body, attributes object.Attributes) (object.Info, error) {
	defer s.wrote(target.Key)
	return s.Store.Put(ctx, target, body, attributes)
}

func (s *cachedStore) Delete(ctx context.Context, target store.Target) error {
	defer s.wrote(target.Key)
	return s.Store.Delete(ctx, target)
}

func (s *cachedStore) CompleteUpload(ctx context.Context, target store.Target, id string, parts []object.Part) (object.Info, error) {
	defer s.wrote(target.Key)
	return s.Store.CompleteUpload(ctx, target, id, parts)
}

type copier struct {
	store.Copier
	in *cachedStore
}

func (c copier) Copy(ctx context.Context, source store.Source, target store.Target, attributes object.Attributes) (object.Info, error) {
	defer c.in.wrote(target.Key)
	return c.Copier.Copy(ctx, source, target, attributes)
}

type mover struct {
	store.Mover
	in *cachedStore
}

func (m mover) Move(ctx context.Context, source, target store.Target) error {
	defer m.in.wrote(source.Key)
	defer m.in.wrote(target.Key)
	if source.Key.IsFolder() {
		defer m.in.caches.writes.toFolders.Add(1)
	}
	return m.Mover.Move(ctx, source, target)
}
