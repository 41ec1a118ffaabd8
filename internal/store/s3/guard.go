package s3

import (
	"context"
	"errors"

	"github.com/aws/aws-sdk-go-v2/aws"
	"golang.org/x/sync/errgroup"

	"lakegate/internal/fault"
	"lakegate/internal/store"
)

// A guard holds a key's lock for one change, and the headers that let the store
// itself enforce the change's condition against other writers than this process.
type guard struct {
	release              func()
	ifMatch, ifNoneMatch *string
}

func (s *Store) guard(ctx context.Context, target store.Target) (guard, error) {
	release, err := s.locks.acquire(ctx, s.address+target.Key.String(), target.If.IsSet())
	if err != nil || !target.If.IsSet() {
		return guard{release: release}, err
	}
	current, err := s.current(ctx, target.Key)
	if err == nil {
		err = target.If.CheckWrite(current)
	}
	switch {
	case err != nil:
		release()
		return guard{}, err
	case current == nil:
		return guard{release: release, ifNoneMatch: aws.String("*")}, nil
	}
	return guard{release: release, ifMatch: quoted(current.ETag)}, nil
}

func quoted(etag string) *string { return aws.String(`"` + etag + `"`) }

// checkListable refuses a key that would hide others from listings, or be hidden itself.
func (s *Store) checkListable(ctx context.Context, target store.Target) error {
	if !s.unknownMake {
		return nil
	}
	const parallelProbes = 8
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelProbes)
	conflictIf := func(found bool, err error) error {
		if found {
			return store.ErrNameConflict
		}
		if errors.Is(err, fault.StoreRefused) {
			return nil // a credential may be for writing only; the write itself will tell
		}
		return err
	}

	folder := target.Key
	if !folder.IsFolder() {
		group.Go(func() error { return conflictIf(s.HasFolder(ctx, target.Key)) })
		folder, _ = folder.Split()
	}
	for ; len(folder.String()) > len(target.Base.AsFolder().String()); folder, _ = folder.Split() {
		file := folder.AsFile()
		group.Go(func() error {
			current, err := s.current(ctx, file)
			return conflictIf(current != nil, err)
		})
	}
	return group.Wait()
}
