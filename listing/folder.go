package listing

import "context"

// A Folder is a folder that the caller may list. Its functions may be called
// from several goroutines.
type Folder struct {
	// Permanent is set if the folder exists whatever is stored.
	Permanent bool
	// Found is set if it has just been seen in its store.
	Found bool

	// Names are the children that the policy speaks about, in any order. They are
	// found through File and Subfolder, never through Stored.
	Names []string
	// File returns the named file, or nil if it is hidden or absent. The entry's Key is ignored.
	File func(ctx context.Context, name string) (*Entry, error)
	// Subfolder returns the named folder, or nil if it is hidden.
	Subfolder func(ctx context.Context, name string) (*Folder, error)
	// Foresee, if set, is told what those two are likely to be asked about next, so that it can look all
	// up at once. The keys are in order, and a folder's ends in a slash. Nothing else is called meanwhile.
	Foresee func(ctx context.Context, keys []string)

	// Stored lists the folder in its store. It is nil unless the caller may read
	// all that is not in Names.
	Stored func(ctx context.Context, query Query) ([]Entry, error)
	// Guarded is set if Stored holds for one level only, and each stored subfolder
	// is to be entered through Subfolder.
	Guarded bool
	// InStore reports whether the store has the folder. It is nil if no store could.
	InStore func(ctx context.Context) (bool, error)
}

// A Query asks a store for entries of one folder, in byte order. All keys are
// relative to the folder, whose own key is the empty one. Fewer entries than
// Limit come back only at the end.
type Query struct {
	// Prefix is the start of a child's name. It has no slash.
	Prefix string
	// After, unless empty, leaves out every key and prefix that is not greater.
	After string
	// Recursive lists every key beneath the folder, not a prefix for each subfolder.
	Recursive bool
	Limit     int
}

// Exists reports whether the folder is there to be seen, which a nil one is not.
func (f *Folder) Exists(ctx context.Context) (bool, error) {
	if f == nil || f.Permanent || f.Found {
		return f != nil, nil
	}
	// To find a folder, a store may read all the names in it, hidden ones too.
	// A few visible children nearly always settle the question first.
	const few = 3
	first := min(few, len(f.Names))
	if found, err := f.hasAny(ctx, f.Names[:first]); found || err != nil {
		return found, err
	}
	if f.InStore != nil {
		if found, err := f.InStore(ctx); found || err != nil {
			return found, err
		}
	}
	return f.hasAny(ctx, f.Names[first:])
}

func (f *Folder) hasAny(ctx context.Context, subfolders []string) (bool, error) {
	for _, name := range subfolders {
		sub, err := f.Subfolder(ctx, name)
		if err != nil {
			return false, err
		}
		if found, err := sub.Exists(ctx); found || err != nil {
			return found, err
		}
	}
	return false, nil
}
