package storetest

import (
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/listing"
	"lakegate/test/model"
)

func (s subject) list(folder string, query listing.Query) []string {
	s.Helper()
	entries, err := s.store.List(s.Context(), s.path(folder), query)
	s.check(err)
	keys := make([]string, len(entries))
	for i, entry := range entries {
		keys[i] = folder + entry.Key
	}
	return keys
}

func (s subject) wantKeys(want ...string) {
	s.Helper()
	if got := s.list("", listing.Query{Recursive: true, Limit: 1000}); !slices.Equal(got, want) {
		s.Fatalf("the store holds %q, want %q", got, want)
	}
}

func testFolders(s subject) {
	for _, key := range []string{"kept/", "kept/deep/file", "implied/deep/file", "unmarked/", "unmarked/file"} {
		s.put(key, "")
	}
	s.wantKeys("implied/deep/file", "kept/", "kept/deep/file", "unmarked/", "unmarked/file")
	s.wantContent("kept/", object.Read{}, "")
	for _, key := range []string{"unmarked/", "implied/", "kept/deep/file"} {
		s.check(s.store.Delete(s.Context(), s.at(key)))
	}
	s.wantKeys("implied/deep/file", "kept/", "unmarked/file")
	for _, key := range []string{"implied/deep/file", "unmarked/file"} {
		s.check(s.store.Delete(s.Context(), s.at(key)))
	}
	s.wantKeys("kept/")
	for folder, want := range map[string]bool{"kept/": true, "kep/": false, "implied/": false, "unmarked/": false} {
		if found, err := s.store.HasFolder(s.Context(), s.path(folder)); found != want || err != nil {
			s.Errorf("HasFolder(%s) = %v, %v", folder, found, err)
		}
	}
}

// testNameConflict holds for the stores that tests can start. Amazon's takes both names, and lists both.
func testNameConflict(s subject) {
	s.put("file", "content")
	s.put("folder/inside", "content")
	for _, key := range []string{"file/", "file/below", "file/far/below", "folder"} {
		_, err := s.store.Put(s.Context(), s.at(key), bodyOf(""), object.Attributes{})
		s.wantError(err, fault.NameConflict)
	}
	s.wantKeys("file", "folder/inside")

	// A write that is still under way counts too: one of the two is refused.
	const size = 1 << 20
	source, sink := io.Pipe()
	outcome := make(chan error)
	go func() {
		_, err := s.store.Put(s.Context(), s.at("slow"), object.Body{Reader: source, Size: size}, object.Attributes{})
		outcome <- errors.Join(err, source.Close())
	}()
	_, err := sink.Write(make([]byte, size/2))
	s.check(err)
	_, belowErr := s.store.Put(s.Context(), s.at("slow/below"), bodyOf(""), object.Attributes{})
	_, err = sink.Write(make([]byte, size/2))
	s.check(errors.Join(err, sink.Close()))
	if slowErr := <-outcome; belowErr == nil {
		s.wantError(slowErr, fault.NameConflict)
		s.wantKeys("file", "folder/inside", "slow/below")
	} else {
		s.check(slowErr)
		s.wantKeys("file", "folder/inside", "slow")
	}
}

func testListing(s subject) {
	random := rand.New(rand.NewPCG(1, 1))
	names := []string{"a", "ab", "a.b", "a-b", "a b", "a+b", "a0", "a%2F", ".a", "..a", `a\.b`, "é"}
	names = slices.DeleteFunc(names, func(name string) bool {
		if !strings.ContainsAny(name, s.unstorable) {
			return false
		}
		_, err := s.store.Put(s.Context(), s.at(name), bodyOf(""), object.Attributes{})
		s.wantError(err, fault.InvalidName)
		return true
	})
	pick := func(from []string) string { return from[random.IntN(len(from))] }

	var keys []string
	for range 120 {
		key := pick(names)
		for random.IntN(3) > 0 && strings.Count(key, "/") < 3 {
			key += "/" + pick(names)
		}
		clashes := func(other string) bool {
			return strings.HasPrefix(other+"/", key+"/") || strings.HasPrefix(key, other+"/")
		}
		if strings.Contains(key, "/") && !slices.ContainsFunc(keys, clashes) {
			key += pick([]string{"", "", "/"})
			s.put(key, "")
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	s.wantKeys(keys...)

	for range 1500 {
		key := pick(keys)
		folder := pick([]string{"", key[:strings.Index(key, "/")+1], key[:strings.LastIndex(key, "/")+1]})
		position := pick([]string{key, pick(keys)})
		position = pick([]string{"", position, position[:strings.LastIndex(position, "/")+1], position + "\U0010FFFF", strings.TrimSuffix(position, "/"),
			folder + pick([]string{".", "..", "../a", " .", `a\.`, "a//", "a/.", strings.Repeat("a/", 600)})})
		query := listing.Query{Prefix: pick([]string{"", "", "", "a", ".", "..", `a\.`, pick(names)}), Recursive: random.IntN(2) == 0, Limit: 1 + random.IntN(5)}
		if after, inside := strings.CutPrefix(position, folder+query.Prefix); inside {
			query.After = query.Prefix + after
		}
		delimiter, after := "/", ""
		if query.Recursive {
			delimiter = ""
		}
		if query.After != "" {
			after = folder + query.After
		}
		want := model.List(keys, folder+query.Prefix, delimiter, after)
		if got, want := s.list(folder, query), want[:min(len(want), query.Limit)]; !slices.Equal(got, want) {
			s.Fatalf("%q with %#v:\n got %q\nwant %q", folder, query, got, want)
		}
	}
}
