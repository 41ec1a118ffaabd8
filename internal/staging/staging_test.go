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

func TestOnlyWhatIsAbandonedIsSwept(t *testing.T) {
	area := Area{Dir: t.TempDir()}
	for _, key := range []string{"active", "abandoned"} {
		draft, err := area.Receive(object.Body{Reader: strings.NewReader("data")})
		if err = errors.Join(err, draft.Keep(key, "../piece")); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := area.Receive(object.Body{Reader: iotest.ErrReader(os.ErrClosed)}); !errors.Is(err, os.ErrClosed) {
		t.Errorf("a cut-off body gave %v", err)
	}
	longAgo := time.Now().Add(-AbandonedAfter - time.Minute)
	if err := errors.Join(os.Chtimes(area.folder("abandoned"), longAgo, longAgo), area.Sweep()); err != nil {
		t.Fatal(err)
	}
	left, _ := os.ReadDir(area.Dir)
	if pieces, err := area.Pieces("active"); len(left) != 1 || len(pieces) != 1 || pieces[0].Name != "../piece" || err != nil {
		t.Errorf("left are %v, with the pieces %+v, %v", left, pieces, err)
	}
}
