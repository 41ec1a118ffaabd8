package staging

import (
	"errors"
	"io"
	"os"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"golang.org/x/sync/errgroup"

	"lakegate/internal/object"
	"lakegate/internal/secret"
	"lakegate/internal/state"
	"lakegate/test/servers"
)

func TestMain(m *testing.M) { servers.Main(m) }

// A bench is an Area whose blobs are in dir.
type bench struct {
	*testing.T
	*Area
	dir string
}

func onBoth(t *testing.T, test func(b bench)) {
	for name, open := range map[string]func(*testing.T) (*state.DB, error){
		"sqlite": func(t *testing.T) (*state.DB, error) { return state.Open(t.Context(), t.TempDir()) },
		"postgres": func(t *testing.T) (*state.DB, error) {
			return state.Connect(t.Context(), secret.Text(servers.Postgres.NewDatabase(t)))
		},
	} {
		t.Run(name, func(t *testing.T) {
			db, err := open(t)
			b := bench{T: t, dir: t.TempDir()}
			b.check(err)
			defer db.Close()
			b.Area = &Area{db, Folder(b.dir)}
			test(b)
		})
	}
}

func (b bench) check(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b bench) add(owner, label, text string) error {
	draft, err := b.Receive(b.Context(), object.Body{Reader: strings.NewReader(text)})
	return errors.Join(err, b.Keep(b.Context(), draft, owner, label))
}

func (b bench) wantBlobs(when string, want int) {
	b.Helper()
	if blobs, err := os.ReadDir(b.dir); len(blobs) != want {
		b.Fatalf("%s there are %d blobs, want %d: %v", when, len(blobs), want, err)
	}
}

func (b bench) wantOnly(owner, label, text string) {
	b.Helper()
	pieces, err := b.Pieces(b.Context(), owner)
	if len(pieces) != 1 || pieces[0].Label != label || pieces[0].Size != int64(len(text)) {
		b.Fatal(pieces, err)
	}
	blob, err := b.Blobs.Open(b.Context(), pieces[0].Blob, object.Span{Length: pieces[0].Size})
	b.check(err)
	defer blob.Close()
	if data, err := io.ReadAll(blob); string(data) != text {
		b.Fatalf("got %q, want %q: %v", data, text, err)
	}
}

func TestOnlyWhatIsAbandonedIsSwept(t *testing.T) {
	onBoth(t, func(b bench) {
		ctx := b.Context()
		for _, owner := range []string{"file", "file", "folder/file", "folder-2", ""} {
			draft, err := b.Receive(ctx, object.Body{Reader: strings.NewReader("bytes")})
			if b.check(err); owner != "" {
				b.check(b.Keep(ctx, draft, owner, "first"))
				b.check(b.Keep(ctx, draft, owner, "second"))
			}
		}
		b.check(b.Sweep(ctx, time.Now()))
		b.wantBlobs("at first", 4)
		b.check(b.DropTree(ctx, "folder"))
		b.check(b.Sweep(ctx, time.Now().Add(abandonedAfter-time.Hour)))
		b.wantBlobs("within the week", 2)
		b.wantOnly("file", "second", "bytes")
		b.check(b.Sweep(ctx, time.Now().Add(abandonedAfter+time.Hour)))
		b.wantBlobs("after it", 0)
	})
}

func TestDropSparesWhatItIsToldTo(t *testing.T) {
	onBoth(t, func(b bench) {
		b.check(errors.Join(b.add("file", "kept", "1"), b.add("file", "dropped", "2"), b.add("file/below", "dropped", "3")))
		b.check(b.Drop(b.Context(), "file", map[string]bool{"kept": true}))
		b.wantOnly("file", "kept", "1")
		b.wantOnly("file/below", "dropped", "3")
		b.wantBlobs("afterwards", 2)
	})
}

func TestOfAppendsThatRaceOneIsKeptWhole(t *testing.T) {
	onBoth(t, func(b bench) {
		var appends errgroup.Group
		for range 20 {
			appends.Go(func() error { return b.add("file", "0", "retried") })
		}
		b.check(appends.Wait())
		b.check(b.Sweep(b.Context(), time.Now().Add(strayAfter+time.Hour)))
		b.wantOnly("file", "0", "retried")
		b.wantBlobs("after the sweep", 1)
	})
}

func TestACutBodyLeavesNoBlob(t *testing.T) {
	b := bench{T: t, dir: t.TempDir()}
	cut := io.MultiReader(strings.NewReader("half"), iotest.ErrReader(io.ErrUnexpectedEOF))
	if _, err := Folder(b.dir).Put(t.Context(), "blob", object.Body{Reader: cut}); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Error(err)
	}
	b.wantBlobs("afterwards", 0)
}
