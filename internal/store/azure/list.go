package azure

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"lakegate/listing"
	"lakegate/workspace"
)

// List implements store.Store.
func (s *Store) List(ctx context.Context, folder workspace.Path, query listing.Query) ([]listing.Entry, error) {
	base := folder.AsFolder().String()
	if base != "" && !isStorable(base) || strings.ContainsFunc(query.Prefix, isUnstorable) || query.Limit <= 0 {
		return nil, nil
	}
	l := &lister{Store: s, query: query, base: base, found: map[string]candidate{}, rivalled: map[string]*bool{}}
	if base != "" && query.Prefix == "" && query.After == "" {
		// The folder's own blob lies outside its prefix.
		own, err := s.stat(ctx, folder.AsFile().String())
		if err != nil {
			return nil, err
		}
		if own != nil && own.isFolder {
			l.found[""] = candidate{entryOf("", own), !own.wasPut}
		}
	}
	from, err := l.start(ctx)
	if err != nil {
		return nil, err
	}
	const spare = 4 // for the position itself, and for an entry beyond the last
	where := scope{prefix: base + wholeRunes(query.Prefix), from: from, oneLevel: !query.Recursive, pageSize: query.Limit + spare}
	if err := s.scan(ctx, where, func(page []item) (bool, error) { return l.take(ctx, page) }); err != nil {
		return nil, err
	}
	var entries []listing.Entry
	for _, key := range slices.Sorted(maps.Keys(l.found)) {
		entries = append(entries, l.found[key].Entry)
	}
	return entries[:min(len(entries), query.Limit)], nil
}

// A lister answers one query. All its keys are relative to base.
type lister struct {
	*Store
	query listing.Query
	base  string
	found map[string]candidate
	// rivalled has the folder blobs that were met beyond the position, and the
	// answer of hasRivals for those that it was asked about.
	rivalled map[string]*bool
}

type candidate struct {
	listing.Entry
	// ifEmpty marks a folder's key that is dropped when something shows beneath it.
	ifEmpty bool
}

func entryOf(key string, blob *version) listing.Entry {
	return listing.Entry{Key: key, Size: blob.Size, ETag: blob.ETag, Modified: blob.Modified}
}

// take adds a page, and reports whether no later page can change the answer.
func (l *lister) take(ctx context.Context, page []item) (done bool, err error) {
	var furthest string
	for _, listed := range page {
		if name, inside := strings.CutPrefix(listed.name, l.base); inside {
			l.add(name, listed.blob)
			furthest = max(furthest, strings.TrimSuffix(name, "/"))
		}
	}
	last, full := l.trim()
	if !full || furthest <= last {
		return false, nil
	}
	floor, err := l.floor(ctx, furthest)
	return floor > last, err
}

func (l *lister) add(name string, blob *version) {
	for end := range len(name) {
		if above := name[:end]; (end == 0 || name[end-1] == '/') && l.found[above].ifEmpty {
			delete(l.found, above)
		}
	}
	key, isMarked := name, blob != nil && blob.isFolder && name != "" && !strings.HasSuffix(name, "/")
	if isMarked {
		key += "/"
	}
	if l.query.After != "" && key <= l.query.After || !strings.HasPrefix(key, l.query.Prefix) {
		return
	}
	if isMarked {
		l.rivalled[name] = nil
	}
	if _, err := workspace.ParsePath(key); err != nil || !isStorable(l.base+key) {
		return
	}
	if blob == nil || isMarked && !l.query.Recursive {
		l.found[key] = candidate{Entry: listing.Entry{Key: key, IsPrefix: true}}
	} else if earlier, twice := l.found[key]; !twice || earlier.ifEmpty {
		l.found[key] = candidate{entryOf(key, blob), isMarked && !blob.wasPut}
	}
}

// trim drops the candidates that cannot be in the answer, and returns the last that can.
func (l *lister) trim() (last string, full bool) {
	certain := 0
	for _, entry := range slices.SortedFunc(maps.Values(l.found), func(a, b candidate) int { return cmp.Compare(a.Key, b.Key) }) {
		if certain == l.query.Limit {
			delete(l.found, entry.Key)
		} else if last = entry.Key; !entry.ifEmpty {
			certain++
		}
	}
	return last, certain == l.query.Limit
}
