package staging

import (
	"errors"
	"os"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"lakegate/internal/object"
)

func TestWhatIsDropped(t *testing.T) {
	dir := t.TempDir()
	area, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, owner := range []string{"deleted/file", "deleted2", "abandoned", ""} {
		draft, err := area.Receive(object.Body{Reader: strings.NewReader("data")})
		if owner != "" { // the last is left as a crash would leave it
			err = errors.Join(err, area.Keep(draft, owner, "../label"))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if _, err := area.Receive(object.Body{Reader: iotest.ErrReader(os.ErrClosed)}); !errors.Is(err, os.ErrClosed) {
		t.Errorf("a cut-off body gave %v", err)
	}
	longAgo := time.Now().Add(-AbandonedAfter - time.Minute)
	area, err = Open(dir)
	if err = errors.Join(err, os.Chtimes(area.folder("abandoned"), longAgo, longAgo)); err != nil {
		t.Fatal(err)
	}
	area.Sweep()
	area.DropTree("deleted")
	left, _ := os.ReadDir(dir)
	if pieces, err := area.Pieces("deleted2"); len(left) != 1 || len(pieces) != 1 || pieces[0].Label != "../label" || err != nil {
		t.Errorf("left are %v, with the pieces %+v, %v", left, pieces, err)
	}
}
