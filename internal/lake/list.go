package lake

import (
	"context"
	"iter"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/listing"
	"lakegate/workspace"
)

// A Prefix is a folder and the start of a name in it.
type Prefix struct {
	folder  workspace.Path
	partial string
}

// ParsePrefix checks a prefix as a path, except that its last part may be the
// start of any name, such as the "." of ".crc".
func ParsePrefix(text string) (Prefix, error) {
	completed, err := workspace.ParsePath(text + "-")
	if err != nil {
		return Prefix{}, fault.New(fault.Invalid, "the prefix is refused: %v", err)
	}
	folder, name := completed.Split()
	return Prefix{folder, strings.TrimSuffix(name, "-")}, nil
}

// PrefixOf returns the prefix of all that is in a folder.
func PrefixOf(folder workspace.Path) Prefix { return Prefix{folder: folder.AsFolder()} }

// String returns the prefix as it was written.
func (p Prefix) String() string { return p.folder.String() + p.partial }

// A Selection asks for one page of keys. All keys are relative to Root.
type Selection struct {
	Root      workspace.Path
	Prefix    Prefix
	Delimiter string
	After     string
	Limit     int
	// WithFolders is as in listing.Request.
	WithFolders bool
}

func (s Selection) folder() workspace.Path { return s.Root.AsFolder().Join(s.Prefix.folder) }

// List returns the keys that the caller may see.
func (s *Session) List(ctx context.Context, selection Selection) (listing.Page, error) {
	d, err := s.lookUp(ctx, access.List, selection.folder())
	if err != nil {
		return listing.Page{}, fault.IgnoreAbsent(err)
	}
	return listing.List(ctx, s.view(d), listing.Request{
		Prefix: selection.Prefix.String(), Delimiter: selection.Delimiter, After: selection.After, Limit: selection.Limit,
		WithFolders: selection.WithFolders,
	})
}

// Walk yields all that the caller sees in a folder, with keys relative to it.
func (s *Session) Walk(ctx context.Context, folder workspace.Path, recursive bool) iter.Seq2[listing.Entry, error] {
	return func(yield func(listing.Entry, error) bool) {
		selection := Selection{Root: folder, Delimiter: "/", Limit: 1000}
		if recursive {
			selection.Delimiter = ""
		}
		for more := true; more; {
			page, err := s.List(ctx, selection)
			if err != nil {
				yield(listing.Entry{}, err)
				return
			}
			for _, entry := range page.Entries {
				if selection.After = entry.Key; !yield(entry, nil) {
					return
				}
			}
			more = page.Truncated
		}
	}
}

// showsContent reports whether the caller sees anything in a folder besides its own key.
func (s *Session) showsContent(ctx context.Context, folder workspace.Path) (bool, error) {
	d, err := s.decide(ctx, access.List, folder.AsFolder())
	if err != nil {
		return false, err
	}
	page, err := listing.List(ctx, s.view(d), listing.Request{Delimiter: "/", Limit: 1})
	return len(page.Entries) > 0, err
}
