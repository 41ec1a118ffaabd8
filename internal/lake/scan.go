package lake

import (
	"context"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"lakegate/internal/object"
	"lakegate/listing"
	"lakegate/workspace"
)

// eachLevel calls do for every page of what lies directly in a folder.
func (p place) eachLevel(ctx context.Context, do func([]listing.Entry) error) error {
	query := listing.Query{Limit: 999}
	for {
		entries, err := p.store.List(ctx, p.Key.AsFolder(), query)
		if err != nil || len(entries) == 0 {
			return p.explain(err)
		}
		query.After = entries[len(entries)-1].Key
		more := len(entries) == query.Limit
		if entries[0].Key == "" {
			entries = entries[1:]
		}
		if err := do(entries); err != nil || !more {
			return err
		}
	}
}

// eachKey calls do for every key stored in a folder, its own included. Files go
// several at a time, and then the folders' keys of the same page in order. After
// a failure it begins no more, but lets the rest end: a store would go on with a
// call that was cut off, and finish it after the caller had cleaned up.
func (p place) eachKey(ctx context.Context, do func(below workspace.Path) error) error {
	const parallel = 16
	query := listing.Query{Recursive: true, Limit: 999}
	for {
		entries, err := p.store.List(ctx, p.Key, query)
		if err != nil {
			return p.explain(err)
		}
		var files errgroup.Group
		var failed atomic.Bool
		files.SetLimit(parallel)
		var folders []workspace.Path
		for _, entry := range entries {
			query.After = entry.Key
			if below, err := workspace.ParsePath(entry.Key); err == nil && below.IsFolder() {
				folders = append(folders, below)
			} else if err == nil && !failed.Load() {
				files.Go(func() error {
					err := do(below)
					failed.CompareAndSwap(false, err != nil)
					return err
				})
			}
		}
		err = files.Wait()
		for i := 0; i < len(folders) && err == nil; i++ {
			err = do(folders[i])
		}
		if err != nil || len(entries) < query.Limit {
			return err
		}
	}
}

// clear deletes a folder with all that it holds. Done again, it finishes what it began.
func (p place) clear(ctx context.Context) error {
	return p.eachKey(ctx, func(below workspace.Path) error {
		return p.join(below).delete(ctx, object.Condition{})
	})
}
