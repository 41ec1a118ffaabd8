package s3

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"lakegate/internal/fault"
	"lakegate/listing"
	"lakegate/workspace"
)

const maxKeys = 1000

var errNoListing = fault.New(fault.Unavailable, "the store's endpoint does not list as S3 does")

// HasFolder implements store.Store.
func (s *Store) HasFolder(ctx context.Context, folder workspace.Path) (bool, error) {
	entries, err := s.List(ctx, folder, listing.Query{Limit: 1})
	return len(entries) > 0, err
}

// List implements store.Store. It pages by position and never by the store's
// token, for which MinIO would walk and cache the whole rest of the listing.
func (s *Store) List(ctx context.Context, folder workspace.Path, query listing.Query) ([]listing.Entry, error) {
	l := &lister{Store: s, query: query, base: folder.AsFolder().String()}
	partial, after := query.Prefix, query.After
	if start, found := dotPiece(partial); found {
		partial, after = partial[:start], max(after, partial)
	}
	if start, found := dotPiece(after); found {
		after = after[:start] + "-\U0010FFFF" // shortly before the dot
	}
	if err := l.scan(ctx, "", partial, after); err != nil {
		return nil, err
	}
	return l.entries, nil
}

// A lister answers one query. All its keys are relative to base.
type lister struct {
	*Store
	query   listing.Query
	base    string
	entries []listing.Entry
	done    bool
}

// scan adds the entries that begin with folder+partial and follow a position.
func (l *lister) scan(ctx context.Context, folder, partial, position string) error {
	for {
		if child, _, nested := strings.Cut(strings.TrimPrefix(position, folder), "/"); nested && l.unknownMake {
			var err error
			if position, err = l.leave(ctx, folder+child, position); err != nil || l.done {
				return err
			}
		}
		page, truncated, err := l.fetch(ctx, folder+partial, position)
		if err != nil || l.add(page) || !truncated {
			return err
		}
		if len(page) == 0 || page[len(page)-1].Key <= position {
			return fault.New(fault.Unavailable, "the store's listing does not advance")
		}
		position = page[len(page)-1].Key
	}
}

// leave lists the rest of the subfolder that a position lies in, and returns a
// position just beyond it.
//
// MinIO cannot be asked to start inside a subfolder. To reach "a/x" it also walks
// "a-b/…" and "a.txt", which sort before that. It counts them against the page's
// size, and then leaves keys out of a page that it calls complete.
func (l *lister) leave(ctx context.Context, subfolder, position string) (string, error) {
	if descend, err := l.mayHoldMore(ctx, subfolder+"/", position); err != nil {
		return "", err
	} else if descend {
		if err := l.scan(ctx, subfolder+"/", "", position); err != nil || l.done {
			return "", err
		}
	}
	next := subfolder + "0" // the first name after every key in the subfolder
	page, _, err := l.fetch(ctx, next, "")
	if len(page) > 0 && page[0].Key == next {
		l.add(page[:1])
	}
	return next, err
}

func (l *lister) mayHoldMore(ctx context.Context, subfolder, position string) (bool, error) {
	if _, err := workspace.ParsePath(subfolder); err != nil || !l.query.Recursive {
		return false, nil //nolint:nilerr // nothing lies in a folder that cannot be named
	}
	// Each level costs two calls, and a client can make up any number of them.
	const usualDepth = 8
	if strings.Count(position[len(subfolder):], "/") <= usualDepth {
		return true, nil
	}
	page, _, err := l.fetch(ctx, subfolder, "")
	return len(page) > 0, err
}

// add takes the entries that the query asks for, and reports whether it has all.
func (l *lister) add(page []listing.Entry) (done bool) {
	l.entries = slices.Grow(l.entries, len(page))
	for _, entry := range page {
		matches := strings.HasPrefix(entry.Key, l.query.Prefix)
		if _, err := workspace.ParsePath(entry.Key); err == nil && matches && !l.isReserved(l.base+entry.Key) && (entry.Key > l.query.After || l.query.After == "") {
			l.entries, l.query.After = append(l.entries, entry), entry.Key
		}
		if l.done = len(l.entries) == l.query.Limit || !matches && entry.Key > l.query.Prefix; l.done {
			break
		}
	}
	return l.done
}

func (l *lister) fetch(ctx context.Context, prefix, after string) (page []listing.Entry, truncated bool, err error) {
	// More than is missing: a store may repeat the prefix that the position lies in,
	// and MinIO counts each object whose name is a beginning of the position's.
	spare := len(after) - strings.LastIndexByte(after, '/')
	query := url.Values{"prefix": {l.base + prefix}, "max-keys": {strconv.Itoa(min(l.query.Limit-len(l.entries)+spare, maxKeys))}}
	if !l.query.Recursive {
		query.Set("delimiter", "/")
	}
	if after != "" {
		query.Set("start-after", l.base+after)
	}
	listed, err := l.listPage(ctx, query)
	switch err = classify(err); {
	case errors.Is(err, fault.NotFound):
		// Absent keys list as nothing, so this came from something other than the bucket.
		return nil, false, errNoListing
	case isAbsent(err) && after == "":
		return nil, false, nil // nothing begins with a name that the store cannot hold
	case isAbsent(err):
		// If it is the position that the store refuses, an empty page would pass for the end.
		if page, _, probeErr := l.fetch(ctx, prefix, ""); len(page) == 0 {
			return nil, false, probeErr
		}
		return nil, false, fault.Wrap(fault.Invalid, err, "the store cannot list from this position")
	case err != nil:
		return nil, false, err
	}
	return listed.entries(l.base)
}

// dotPiece finds what MinIO takes for a dot segment, and refuses in a prefix or a
// position, though it may be just the start of a name such as ".crc". List then
// asks for a little more, and drops the rest.
func dotPiece(text string) (start int, found bool) {
	for piece := range strings.SplitSeq(strings.ReplaceAll(text, `\`, "/"), "/") {
		if trimmed := strings.TrimSpace(piece); trimmed == "." || trimmed == ".." {
			return start + strings.Index(piece, "."), true
		}
		start += len(piece) + 1
	}
	return 0, false
}
