package azure

import (
	"context"
	"slices"
)

// lock holds a key alone, and shares each name that the key needs to be a folder.
// It keeps this process's writes from spoiling each other's blocks, and from
// making a file and a folder of one name. Conditions do not rest on it.
func (s *Store) lock(ctx context.Context, key string) (release func(), err error) {
	var releases []func()
	release = func() {
		for _, one := range slices.Backward(releases) {
			one()
		}
	}
	for end := 1; end <= len(key); end++ {
		if end < len(key) && key[end] != '/' {
			continue
		}
		one, err := s.locks.Acquire(ctx, s.address+key[:end], end == len(key))
		if err != nil {
			release()
			return nil, err
		}
		releases = append(releases, one)
	}
	return release, nil
}
