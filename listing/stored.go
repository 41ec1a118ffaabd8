package listing

import (
	"context"
	"strings"
)

// showsOwnKey reports whether the folder's own key is listed as the store has
// it. For any other folder it is listed exactly when the folder looks empty.
func (f *Folder) showsOwnKey() bool { return f.Stored != nil && !f.Permanent && len(f.Names) == 0 }

// A storedCursor reads a folder's stored entries in batches, leaving out its named children.
type storedCursor struct {
	*walker
	folder *Folder
	key    string
	named  map[string]bool

	query   Query
	pending []Entry
	done    bool
	seen    bool
}

func (w *walker) storedIn(folder *Folder, key, partial string) *storedCursor {
	c := &storedCursor{walker: w, folder: folder, key: key}
	c.query = Query{Prefix: partial, Recursive: w.recursive, Limit: w.batch}
	position, inside := strings.CutPrefix(w.after, key+partial)
	if c.done = folder.Stored == nil || !inside && w.after > key+partial; c.done {
		return c
	}
	c.named = make(map[string]bool, len(folder.Names))
	for _, name := range folder.Names {
		c.named[name] = true
	}
	if inside {
		c.moveTo(partial + position)
	}
	return c
}

// moveTo sets the position, which jumps over a named subfolder so that a hidden
// one costs at most one batch.
func (c *storedCursor) moveTo(position string) {
	if name, _, inside := strings.Cut(position, "/"); inside && c.named[name] {
		position = max(position, name+"/"+lastRune)
	}
	c.query.After = position
}

// yieldBefore yields the entries that sort before a key, or all if that is empty.
func (c *storedCursor) yieldBefore(ctx context.Context, key string) error {
	for len(c.pending) > 0 || !c.done {
		if len(c.pending) == 0 {
			if err := c.fetch(ctx); err != nil {
				return err
			}
			continue
		}
		entry := c.pending[0]
		if key != "" && entry.Key >= key {
			return nil
		}
		c.pending = c.pending[1:]
		name, _, _ := strings.Cut(entry.Key, "/")
		if entry.Key = c.key + entry.Key; c.named[name] || entry.Key <= c.after || name == "" && !c.folder.showsOwnKey() {
			continue
		}
		c.seen = true
		if err := c.yield(entry); err != nil {
			return err
		}
	}
	return nil
}

func (c *storedCursor) fetch(ctx context.Context) (err error) {
	if c.pending, err = c.folder.stored(ctx, c.query); err != nil {
		return err
	}
	if c.done = len(c.pending) < c.query.Limit; !c.done {
		c.moveTo(c.pending[len(c.pending)-1].Key)
	}
	return nil
}
