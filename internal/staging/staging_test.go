package staging

import (
	"os"
	"strings"
	"testing"
	"time"

	"lakegate/internal/object"
	"lakegate/internal/state"
)

func TestOnlyWhatIsAbandonedIsSwept(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	ctx, dir := t.Context(), t.TempDir()
	db, err := state.Open(ctx, t.TempDir())
	check(err)
	defer db.Close()
	area := &Area{db, Folder(dir)}
	for _, owner := range []string{"file", "file", "folder/file", "folder-2", ""} {
		draft, err := area.Receive(ctx, object.Body{Reader: strings.NewReader("bytes")})
		if check(err); owner != "" {
			check(area.Keep(ctx, draft, owner, "first"))
			check(area.Keep(ctx, draft, owner, "second"))
		}
	}
	wantBlobs := func(when string, want int) {
		t.Helper()
		if blobs, err := os.ReadDir(dir); len(blobs) != want {
			t.Fatalf("%s there are %d blobs, want %d: %v", when, len(blobs), want, err)
		}
	}
	check(area.Sweep(ctx, time.Now()))
	wantBlobs("at first", 4)
	check(area.DropTree(ctx, "folder"))
	check(area.Sweep(ctx, time.Now().Add(AbandonedAfter-time.Hour)))
	wantBlobs("within the week", 2)
	if pieces, err := area.Pieces(ctx, "file"); len(pieces) != 1 || pieces[0].Label != "second" || pieces[0].Size != 5 {
		t.Fatal(pieces, err)
	}
	check(area.Sweep(ctx, time.Now().Add(AbandonedAfter+time.Hour)))
	wantBlobs("after it", 0)
}
