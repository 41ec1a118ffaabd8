package s3

import (
	"context"

	"github.com/aws/aws-sdk-go-v2/aws"

	"lakegate/internal/store"
)

// A guard holds a key's lock for one change, and the headers that let the store
// itself enforce the change's condition against other writers than this process.
type guard struct {
	release              func()
	ifMatch, ifNoneMatch *string
}

func (s *Store) guard(ctx context.Context, target store.Target) (guard, error) {
	release, err := s.locks.Acquire(ctx, s.address+target.Key.String(), target.If.IsSet())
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

// claimAndGuard is for a write that has no body to wait for.
func (s *Store) claimAndGuard(ctx context.Context, target store.Target) (guard, error) {
	unclaim, err := s.claim(ctx, target)
	if err != nil {
		return guard{}, err
	}
	held, err := s.guard(ctx, target)
	if err != nil {
		unclaim()
		return guard{}, err
	}
	unlock := held.release
	held.release = func() {
		unlock()
		unclaim()
	}
	return held, nil
}

func quoted(etag string) *string { return aws.String(`"` + etag + `"`) }
