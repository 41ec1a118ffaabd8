// Package storetest is the suite that every store passes.
package storetest

import (
	"errors"
	"io"
	"strings"
	"testing"

	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/workspace"
)

// Run tests the contract of package store. open returns a new, empty store.
// unstorable has the characters that the store refuses in names, if any.
func Run(t *testing.T, open func(t *testing.T) store.Store, unstorable ...rune) {
	for name, test := range map[string]func(subject){
		"RoundTrip": testRoundTrip, "FailedBody": testFailedBody, "Conditions": testConditions, "OneWinner": testOneWinner,
		"Folders": testFolders, "NameConflict": testNameConflict, "Upload": testUpload, "Listing": testListing,
	} {
		t.Run(name, func(t *testing.T) { test(subject{t, open(t), string(unstorable)}) })
	}
}

// A subject is a store under test.
type subject struct {
	*testing.T
	store      store.Store
	unstorable string
}

func (s subject) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s subject) wantError(err, want error) {
	s.Helper()
	if !errors.Is(err, want) {
		s.Fatalf("got error %v, want %v", err, want)
	}
}

func (s subject) path(text string) workspace.Path {
	s.Helper()
	path, err := workspace.ParsePath(text)
	s.check(err)
	return path
}

func (s subject) at(key string) store.Target { return store.Target{Key: s.path(key)} }

func bodyOf(content string) object.Body {
	return object.Body{Reader: strings.NewReader(content), Size: int64(len(content))}
}

func (s subject) put(key, content string) object.Info {
	s.Helper()
	info, err := s.store.Put(s.Context(), s.at(key), bodyOf(content), object.Attributes{})
	s.check(err)
	return info
}

func (s subject) wantContent(key string, read object.Read, want string) *object.Content {
	s.Helper()
	content, err := s.store.Read(s.Context(), s.path(key), read)
	s.check(err)
	defer content.Close()
	got, err := io.ReadAll(content.Body)
	s.check(err)
	if string(got) != want || content.Span.Length != int64(len(want)) {
		s.Fatalf("%s holds %d bytes %.40q in %+v, want %d bytes %.40q", key, len(got), got, content.Span, len(want), want)
	}
	return content
}

func (s subject) wantAbsent(key string) {
	s.Helper()
	for _, infoOnly := range []bool{true, false} {
		_, err := s.store.Read(s.Context(), s.path(key), object.Read{InfoOnly: infoOnly})
		s.wantError(err, object.ErrNotFound)
	}
}
