package listing

import (
	"context"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
)

// parallelProbes bounds the store calls that one listing has under way.
const parallelProbes = 16

// A walker yields the visible keys greater than after, in order.
type walker struct {
	after     string
	recursive bool
	batch     int
	yield     func(Entry) error
}

// walk merges a folder's stored entries with its named children, for the names
// that begin with partial. key is the folder's own. It reports whether it
// yielded anything.
func (w *walker) walk(ctx context.Context, folder *Folder, key, partial string) (seen bool, err error) {
	stored, named := w.storedIn(folder, key, partial), w.namedKeys(folder, key, partial)
	if folder.Foresee != nil && len(named) > 0 {
		// A name has two keys, of which one exists at most.
		folder.Foresee(ctx, named[:min(len(named), 2*w.batch)])
	}
	for window := range slices.Chunk(named, min(w.batch, parallelProbes)) {
		found, err := w.probe(ctx, folder, window)
		if err != nil {
			return false, err
		}
		for i, name := range window {
			if err := stored.yieldBefore(ctx, name); err != nil {
				return false, err
			}
			yielded, err := w.visit(ctx, key+name, found[i])
			if err != nil {
				return false, err
			}
			seen = seen || yielded
		}
	}
	if err := stored.yieldBefore(ctx, ""); err != nil {
		return false, err
	}
	if seen = seen || stored.seen; seen || partial != "" || key <= w.after {
		return seen, nil
	}
	return w.yieldIfEmpty(ctx, folder, key)
}

// yieldIfEmpty yields the key of a folder that showed nothing, if it exists.
func (w *walker) yieldIfEmpty(ctx context.Context, folder *Folder, key string) (exists bool, err error) {
	exists = folder.Permanent
	if storeToldAll := folder.showsOwnKey(); !exists && !storeToldAll && folder.InStore != nil {
		exists, err = folder.InStore(ctx)
	}
	if !exists || err != nil {
		return false, err
	}
	return true, w.yield(FolderEntry(key))
}

// namedKeys returns, in key order, the file key and the folder key of each named
// child that is still ahead. Other names can sort between a child's two keys.
func (w *walker) namedKeys(folder *Folder, key, partial string) []string {
	var keys []string
	for _, name := range folder.Names {
		if !strings.HasPrefix(name, partial) {
			continue
		}
		if key+name > w.after {
			keys = append(keys, name)
		}
		if sub := key + name + "/"; sub > w.after || w.recursive && strings.HasPrefix(w.after, sub) {
			keys = append(keys, name+"/")
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// A finding is an entry to yield, a folder to descend into, or neither.
type finding struct {
	entry  *Entry
	folder *Folder
}

func (w *walker) probe(ctx context.Context, folder *Folder, keys []string) ([]finding, error) {
	found := make([]finding, len(keys))
	group, ctx := errgroup.WithContext(ctx)
	for i, key := range keys {
		group.Go(func() (err error) {
			found[i], err = w.find(ctx, folder, key)
			return err
		})
	}
	return found, group.Wait()
}

func (w *walker) find(ctx context.Context, folder *Folder, key string) (finding, error) {
	name, isFolder := strings.CutSuffix(key, "/")
	if !isFolder {
		entry, err := folder.File(ctx, name)
		return finding{entry: entry}, err
	}
	sub, err := folder.Subfolder(ctx, name)
	if err != nil || w.recursive {
		return finding{folder: sub}, err
	}
	if exists, err := sub.Exists(ctx); !exists {
		return finding{}, err
	}
	return finding{entry: &Entry{IsPrefix: true}}, nil
}

func (w *walker) visit(ctx context.Context, key string, found finding) (yielded bool, err error) {
	switch {
	case found.folder != nil:
		return w.walk(ctx, found.folder, key, "")
	case found.entry != nil:
		found.entry.Key = key
		return true, w.yield(*found.entry)
	}
	return false, nil
}
