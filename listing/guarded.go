package listing

import (
	"context"
	"slices"
	"strings"
)

// stored answers a query. In a guarded folder it asks the store for one level
// only, and goes beneath that through Subfolder.
func (f *Folder) stored(ctx context.Context, query Query) (entries []Entry, err error) {
	if !f.Guarded || !query.Recursive {
		return f.Stored(ctx, query)
	}
	enter := func(name, after string) error {
		if slices.Contains(f.Names, name) {
			return nil
		}
		sub, err := f.Subfolder(ctx, name)
		if err != nil {
			return err
		}
		page, err := List(ctx, sub, Request{Prefix: name + "/", After: after, Limit: query.Limit - len(entries)})
		entries = append(entries, page.Entries...)
		return err
	}
	level := Query{Prefix: query.Prefix, After: query.After, Limit: query.Limit}
	if name, _, inside := strings.Cut(query.After, "/"); inside && strings.HasPrefix(name, query.Prefix) {
		level.After, err = name+"/", enter(name, query.After)
	}
	for more := true; more && err == nil && len(entries) < query.Limit; {
		var batch []Entry
		batch, err = f.Stored(ctx, level)
		more = len(batch) == level.Limit
		for i := 0; i < len(batch) && err == nil && len(entries) < query.Limit; i++ {
			if level.After = batch[i].Key; batch[i].IsPrefix {
				err = enter(strings.TrimSuffix(batch[i].Key, "/"), "")
			} else {
				entries = append(entries, batch[i])
			}
		}
	}
	return entries, err
}
