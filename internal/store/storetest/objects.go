package storetest

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"strings"
	"sync"
	"testing/iotest"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/test/seeded"
)

func testRoundTrip(s subject) {
	attributes := object.Attributes{
		Headers:  map[string]string{"Content-Type": "text/csv", "Content-Encoding": "gzip", "Cache-Control": "no-cache"},
		Metadata: map[string]string{"origin": "test"},
	}
	body := object.Body{Reader: strings.NewReader("0123456789"), Size: object.UnknownSize}
	info, err := s.store.Put(s.Context(), s.at("a/b"), body, attributes)
	s.check(err)
	content := s.wantContent("a/b", object.Read{}, "0123456789")
	const md5OfContent = "781e5e245d69b566979b86e28d23f2c7"
	if info.ETag != md5OfContent || content.ETag != md5OfContent || content.Modified.IsZero() ||
		!maps.Equal(content.Headers, attributes.Headers) || !maps.Equal(content.Metadata, attributes.Metadata) {
		s.Errorf("put %+v, and read %+v", info, content.Info)
	}
	if piece := s.wantContent("a/b", object.Read{Range: &object.Range{First: 7, Last: 99}}, "789"); piece.Size != 10 || piece.Span.Offset != 7 {
		s.Errorf("a range gave %+v of %d", piece.Span, piece.Size)
	}
	_, err = s.store.Read(s.Context(), s.path("a/b"), object.Read{Range: &object.Range{First: 10, Last: object.Unbounded}})
	s.wantError(err, fault.InvalidRange)
	for _, key := range []string{"a", "a/b/", "a/b/c", "b", strings.Repeat("x", 300)} {
		s.wantAbsent(key)
		s.check(s.store.Delete(s.Context(), s.at(key)))
	}
	s.wantContent("a/b", object.Read{}, "0123456789")
}

func testFailedBody(s subject) {
	s.put("key", "old")
	failure := errors.New("the last check failed")
	for _, size := range []int{0, 10, 1 << 20} {
		data := string(seeded.Bytes(size))
		for _, key := range []string{"key", "new/key"} {
			// Every byte arrives, and only then the failure.
			body := object.Body{Reader: io.MultiReader(strings.NewReader(data), iotest.ErrReader(failure)), Size: int64(size)}
			_, err := s.store.Put(s.Context(), s.at(key), body, object.Attributes{})
			s.wantError(err, failure)
			for _, actual := range []string{data + "longer", "short"} {
				_, err = s.store.Put(s.Context(), s.at(key), object.Body{Reader: strings.NewReader(actual), Size: int64(size)}, object.Attributes{})
				s.wantError(err, object.ErrWrongSize)
			}
		}
	}
	s.wantContent("key", object.Read{}, "old")
	s.wantKeys("key")
}

func testConditions(s subject) {
	put := func(content string, condition object.Condition) error {
		_, err := s.store.Put(s.Context(), store.Target{Key: s.path("key"), If: condition}, bodyOf(content), object.Attributes{})
		return err
	}
	remove := func(etag string) error {
		return s.store.Delete(s.Context(), store.Target{Key: s.path("key"), If: object.Condition{Match: etag}})
	}
	s.wantError(put("zero", object.Condition{Match: "*"}), fault.NotFound)
	s.check(put("one", object.Condition{NoneMatch: "*"}))
	first := s.wantContent("key", object.Read{}, "one").ETag
	s.wantError(put("two", object.Condition{NoneMatch: "*"}), fault.ConditionFailed)
	s.check(put("two", object.Condition{Match: first}))
	s.wantError(put("three", object.Condition{Match: first}), fault.ConditionFailed)
	s.wantError(remove(first), fault.ConditionFailed)
	s.check(remove(s.wantContent("key", object.Read{}, "two").ETag))
	s.wantAbsent("key")
}

func testOneWinner(s subject) {
	for _, size := range []int{1, 300 << 10} {
		for _, replace := range []bool{false, true} {
			key := fmt.Sprint("race-", size, replace)
			target := store.Target{Key: s.path(key), If: object.Condition{NoneMatch: "*"}}
			if replace {
				target.If = object.Condition{Match: s.put(key, "old").ETag}
			}
			contents := make(chan string, 32)
			var racers sync.WaitGroup
			for i := range cap(contents) {
				racers.Go(func() {
					content := strings.Repeat(string(rune('A'+i)), size)
					if _, err := s.store.Put(s.Context(), target, bodyOf(content), object.Attributes{}); err == nil {
						contents <- content
					} else if !errors.Is(err, fault.ConditionFailed) {
						s.Error(err)
					}
				})
			}
			racers.Wait()
			if len(contents) != 1 {
				s.Fatalf("%s had %d winners", key, len(contents))
			}
			s.wantContent(key, object.Read{}, <-contents)
		}
	}
}

func testUpload(s subject) {
	key, first := s.path("a/big"), string(seeded.Bytes(object.MinPartSize))
	id, err := s.store.StartUpload(s.Context(), key, object.Attributes{Metadata: map[string]string{"origin": "parts"}})
	s.check(err)
	upload := store.Upload{Key: key, ID: id}
	for _, part := range []struct {
		number  int
		content string
	}{{10, "replaced"}, {2, first}, {10, "last"}} {
		_, err := s.store.PutPart(s.Context(), upload, part.number, bodyOf(part.content))
		s.check(err)
	}
	s.wantAbsent("a/big")
	s.wantKeys()
	parts, err := s.store.ListParts(s.Context(), upload)
	if s.check(err); len(parts) != 2 || parts[0].Number != 2 || parts[1].Size != 4 {
		s.Fatalf("the parts are %+v", parts)
	}
	stale := []object.Part{parts[0], {Number: 10, ETag: parts[0].ETag}}
	_, err = s.store.CompleteUpload(s.Context(), s.at("a/big"), id, stale)
	s.wantError(err, fault.InvalidPart)

	info, err := s.store.CompleteUpload(s.Context(), s.at("a/big"), id, parts)
	s.check(err)
	if content := s.wantContent("a/big", object.Read{}, first+"last"); content.ETag != info.ETag ||
		!strings.HasSuffix(info.ETag, "-2") || content.Metadata["origin"] != "parts" {
		s.Errorf("completed %+v, and read %+v", info, content.Info)
	}
	_, err = s.store.PutPart(s.Context(), upload, 1, bodyOf("late"))
	s.wantError(err, fault.NoSuchUpload)

	upload.ID, err = s.store.StartUpload(s.Context(), key, object.Attributes{})
	s.check(err)
	s.check(s.store.AbortUpload(s.Context(), upload))
	_, err = s.store.ListParts(s.Context(), upload)
	s.wantError(err, fault.NoSuchUpload)
}
