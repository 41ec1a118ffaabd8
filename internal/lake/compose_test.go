package lake

import (
	"errors"
	"io"
	"strings"
	"testing"

	"lakegate/internal/fault"
	"lakegate/internal/location"
	"lakegate/internal/object"
	"lakegate/internal/store/disk"
	"lakegate/workspace"
)

func TestComposeInParts(t *testing.T) {
	defer func(usual int64) { partSize = usual }(partSize)
	partSize = 4
	key, _ := workspace.ParsePath("file")
	p := place{Location: location.Location{Store: &location.Store{}, Key: key}, store: disk.New(t.TempDir())}
	text := func(size int64, content string) segment {
		return segment{size: size, open: func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(content)), nil }}
	}
	compose := func(condition object.Condition, segments ...segment) (object.Info, error) {
		return p.compose(t.Context(), segments, object.Attributes{}, condition)
	}

	first, err := compose(object.Condition{}, text(3, "012x"), text(0, ""), text(7, "3456789"))
	if object.PartsIn(first.ETag) != 3 || err != nil {
		t.Fatalf("got %+v, %v", first, err)
	}
	if _, err := compose(object.Condition{NoneMatch: "*"}, text(5, "other")); !errors.Is(err, fault.ConditionFailed) {
		t.Errorf("if absent: %v", err)
	}
	if _, err := compose(object.Condition{}, text(9, "short")); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("a short segment: %v", err)
	}
	if _, err := compose(object.Condition{Match: first.ETag}, p.storedSegment(t.Context(), first.ETag, object.Span{Offset: 1, Length: 9}), text(1, "!")); err != nil {
		t.Fatal(err)
	}
	content, err := p.store.Read(t.Context(), key, object.Read{})
	if err != nil {
		t.Fatal(err)
	}
	defer content.Close()
	if got, _ := io.ReadAll(content.Body); string(got) != "123456789!" {
		t.Errorf("the file holds %q", got)
	}
}
