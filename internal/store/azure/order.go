package azure

import (
	"context"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/sync/errgroup"

	"lakegate/workspace"
)

// Azure's order differs from that of the keys' bytes in three ways:
//
//   - A folder's blob "a" comes before "a-b", though its key "a/" comes after. Call
//     "a-b" a rival of "a": it goes on with a character that is below the slash.
//   - A hierarchical namespace lists depth first, so all of "a/" comes before "a-b".
//   - Names may be compared in UTF-16, where U+10000 and up come before U+E000.
//
// A lister does not ask which of these hold. It starts early enough and stops
// late enough for all of them, and sorts what it got.

const firstAfterSurrogates = '\uE000'

// start returns a name that no key beyond the position comes before.
func (l *lister) start(ctx context.Context) (string, error) {
	position := l.query.After
	if !l.query.Recursive {
		position, _, _ = strings.Cut(position, "/")
	}
	beyond := ""
	if end := strings.IndexFunc(position, func(r rune) bool {
		return isUnstorable(r) || r >= firstAfterSurrogates && r <= 0xFFFF || r == unicode.MaxRune
	}); end >= 0 {
		if strings.HasPrefix(position[end:], string(unicode.MaxRune)) {
			beyond = "\uD7FF" // which still passes over a hidden folder
		}
		position = position[:end]
	}

	// The position may be the rival of a folder. A client can make up any number of those.
	const maxProbes = 16
	var folders []string
	for end := max(len(l.query.Prefix), 1); end < len(position); end++ {
		if name := position[:end]; position[end] < '/' && l.canName(name) {
			if folders = append(folders, name); len(folders) > maxProbes {
				position, beyond, folders = name, "", folders[:maxProbes]
			}
		}
	}
	exists := make([]bool, len(folders))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelCalls)
	for i, name := range folders {
		group.Go(func() error {
			found, err := l.stat(ctx, l.base+name)
			exists[i] = found != nil && found.isFolder
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return "", err
	}
	if first := slices.Index(exists, true); first >= 0 {
		position, beyond = folders[first], ""
	}
	if position = strings.TrimRight(position+beyond, "/"); position <= l.query.Prefix {
		return "", nil
	}
	return l.base + position, nil
}

func (l *lister) canName(name string) bool {
	path, err := workspace.ParsePath(name)
	return err == nil && !path.IsFolder() && isStorable(l.base+name)
}

// floor returns a key that nothing still to come is below, given a name that has come.
func (l *lister) floor(ctx context.Context, seen string) (string, error) {
	for end, r := range seen {
		if r > 0xFFFF {
			return seen[:end] + string(firstAfterSurrogates), nil
		}
		folder := seen[:end]
		if rivalled, met := l.rivalled[folder]; met && r == '/' {
			if rivalled == nil {
				found, err := l.hasRivals(ctx, l.base+folder)
				if err != nil {
					return "", err
				}
				rivalled, l.rivalled[folder] = &found, &found
			}
			if *rivalled {
				return folder, nil
			}
		}
	}
	return seen, nil
}

// hasRivals needs three names at most: only the folder's blob and its prefix can come before a rival.
func (s *Store) hasRivals(ctx context.Context, folder string) (found bool, err error) {
	const enough = 3
	count := 0
	err = s.scan(ctx, scope{prefix: folder, oneLevel: true, pageSize: enough}, func(page []item) (bool, error) {
		found = slices.ContainsFunc(page, func(i item) bool { return i.name > folder && i.name < folder+"/" })
		count += len(page)
		return found || count >= enough, nil
	})
	return found, err
}

// wholeRunes returns as much of a prefix as is UTF-8, and so can be sent.
func wholeRunes(prefix string) string {
	for !utf8.ValidString(prefix) {
		prefix = prefix[:len(prefix)-1]
	}
	return prefix
}
