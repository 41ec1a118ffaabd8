package listing

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"lakegate/test/model"
)

// A countingStore lists sorted keys, and counts the entries that it hands out.
type countingStore struct {
	keys   []string
	served atomic.Int64
}

func (s *countingStore) open(key string) *Folder {
	stored := func(ctx context.Context, query Query) (entries []Entry, err error) {
		delimiter := map[bool]string{false: "/"}[query.Recursive]
		for _, name := range model.List(s.keys, key+query.Prefix, delimiter, key+query.After) {
			if len(entries) < query.Limit {
				entries = append(entries, Entry{Key: name[len(key):], IsPrefix: strings.HasSuffix(name, "/")})
			}
		}
		s.served.Add(int64(len(entries)))
		return entries, ctx.Err()
	}
	return &Folder{
		Stored: stored,
		InStore: func(ctx context.Context) (bool, error) {
			entries, err := stored(ctx, Query{Limit: 1})
			return len(entries) > 0, err
		},
		File:      func(context.Context, string) (*Entry, error) { return nil, nil },
		Subfolder: func(context.Context, string) (*Folder, error) { return nil, nil },
	}
}

func crowded() *countingStore {
	s := &countingStore{keys: []string{"a/file", "z/file"}}
	for i := range 5000 {
		s.keys = append(s.keys, fmt.Sprintf("many/%04d-x", i))
	}
	slices.Sort(s.keys)
	return s
}

func wantPage(t *testing.T, folder *Folder, request Request, want ...string) {
	t.Helper()
	page, err := List(t.Context(), folder, request)
	if !slices.EqualFunc(page.Entries, want, func(entry Entry, key string) bool { return entry.Key == key }) || page.Truncated || err != nil {
		t.Fatalf("got %+v, %v, want %q", page, err, want)
	}
}

func TestAListingCostsWhatIsVisible(t *testing.T) {
	s := crowded()
	traversed := s.open("")
	traversed.Stored, traversed.Names = nil, []string{"z", "a", "absent"}
	traversed.Subfolder = func(_ context.Context, name string) (*Folder, error) { return s.open(name + "/"), nil }
	wantPage(t, traversed, Request{Limit: 10}, "a/file", "z/file")
	wantPage(t, traversed, Request{Limit: 10, Delimiter: "/"}, "a/", "z/")
	if served := s.served.Swap(0); served != 4 {
		t.Errorf("the store served %d entries for 4", served)
	}

	withClosedTable := s.open("")
	withClosedTable.Names = []string{"many"}
	wantPage(t, withClosedTable, Request{Limit: 10}, "a/file", "z/file")
	if served := s.served.Swap(0); served > 12 {
		t.Errorf("the store served %d entries, which is more than one batch of hidden ones", served)
	}

	wantPage(t, s.open(""), Request{Limit: 10, Delimiter: "y/"}, "a/file", "many/", "z/file")
	if served := s.served.Swap(0); served > 2*seekAfter+1 {
		t.Errorf("the store served %d entries to roll up one prefix", served)
	}
}

func TestAFailureIsNeverAShortPage(t *testing.T) {
	failure := errors.New("the store is down")
	s := crowded()
	folder := s.open("a/")
	folder.Names = []string{"shortcut"}
	folder.Subfolder = func(context.Context, string) (*Folder, error) {
		return &Folder{Permanent: true, Stored: func(context.Context, Query) ([]Entry, error) { return nil, failure }}, nil
	}
	if page, err := List(t.Context(), folder, Request{Limit: 10}); !errors.Is(err, failure) || len(page.Entries) > 0 {
		t.Errorf("got %+v, %v", page, err)
	}
}
