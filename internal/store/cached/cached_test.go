package cached

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"lakegate/internal/fault"
	"lakegate/internal/location"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/internal/store/disk"
	"lakegate/internal/store/storetest"
	"lakegate/internal/telemetry"
	"lakegate/test/seeded"
	"lakegate/workspace"
)

const mebibyte = 1 << 20

// watched is a disk store that counts what is read from it.
type watched struct {
	*disk.Store
	looks, fetches, bytes atomic.Int64
	// afterRead, if set, runs when the store has its answer, and may fail it.
	afterRead func(object.Read) error
}

func (w *watched) Read(ctx context.Context, key workspace.Path, read object.Read) (*object.Content, error) {
	content, err := w.Store.Read(ctx, key, read)
	if read.InfoOnly {
		w.looks.Add(1)
	} else if w.fetches.Add(1); err == nil {
		w.bytes.Add(content.Span.Length)
	}
	if err == nil && w.afterRead != nil {
		if err := w.afterRead(read); err != nil {
			content.Close()
			return nil, err
		}
	}
	return content, err
}

type fixture struct {
	*testing.T
	spec   location.Store
	dir    string
	meter  *telemetry.Telemetry
	caches *Caches
	behind *watched
	store  store.Store
}

func newFixture(t *testing.T, settings location.Cache) *fixture {
	settings.Owner = "store main"
	f := &fixture{T: t, dir: t.TempDir(), spec: location.Store{Kind: location.Disk, Dir: t.TempDir(), Cache: settings}}
	f.behind = &watched{Store: disk.New(f.spec.Dir)}
	f.restart()
	t.Cleanup(f.settle)
	return f
}

func (f *fixture) restart() {
	var err error
	f.meter, err = telemetry.New(f.Context(), telemetry.Tracing{}, nil)
	f.check(err)
	f.caches = New(f.meter.Cache(), slog.New(slog.DiscardHandler))
	f.caches.Configure(f.dir, []location.Cache{f.spec.Cache})
	f.store = f.caches.Wrap(f.behind, &f.spec)
}

// settle waits until the fetched blocks are on disk too.
func (f *fixture) settle() {
	for c := f.caches.of(f.spec.Cache.Owner); c != nil; time.Sleep(time.Millisecond) {
		c.mutex.Lock()
		underWay := c.runs
		if c.mutex.Unlock(); underWay == 0 {
			return
		}
	}
}

func (f *fixture) check(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func path(text string) workspace.Path {
	parsed, _ := workspace.ParsePath(text)
	return parsed
}

func (f *fixture) put(to store.Store, key string, content []byte) {
	f.Helper()
	_, err := to.Put(f.Context(), store.Target{Key: path(key)}, object.Body{Reader: bytes.NewReader(content), Size: int64(len(content))}, object.Attributes{})
	f.check(err)
}

func (f *fixture) read(ctx context.Context, key string, piece *object.Range) ([]byte, error) {
	content, err := f.store.Read(ctx, path(key), object.Read{Range: piece, Cache: object.MayBeStale})
	if err != nil {
		return nil, err
	}
	defer content.Close()
	return io.ReadAll(content.Body)
}

func (f *fixture) want(key string, want []byte) {
	f.Helper()
	if got, err := f.read(f.Context(), key, nil); err != nil || !bytes.Equal(got, want) {
		f.Fatalf("%s: got %d bytes %.20q and %v, want %d bytes %.20q", key, len(got), got, err, len(want), want)
	}
}

func (f *fixture) wantFetched(want int) {
	f.Helper()
	if got := f.behind.bytes.Swap(0); got != int64(want) {
		f.Fatalf("the store has sent %d bytes, want %d", got, want)
	}
}

func (f *fixture) metric(name string) (value float64) {
	f.Helper()
	page := httptest.NewRecorder()
	f.meter.Metrics().ServeHTTP(page, httptest.NewRequestWithContext(f.Context(), "GET", "/", nil))
	_, line, _ := strings.Cut(page.Body.String(), "\nlakegate_cache_"+name+" ")
	_, err := fmt.Sscan(line, &value)
	f.check(err)
	return value
}

func (f *fixture) wantMetric(name string, want int) {
	f.Helper()
	if got := f.metric(name); got != float64(want) {
		f.Errorf("%s is %v, want %d", name, got, want)
	}
}

func (f *fixture) files() (names []string, size int64) {
	f.settle()
	names, err := filepath.Glob(f.dir + "/*/*")
	f.check(err)
	for _, name := range names {
		info, err := os.Stat(name)
		f.check(err)
		size += info.Size()
	}
	return names, size
}

// trusting reads as a client does.
type trusting struct{ store.Store }

func (s trusting) Read(ctx context.Context, key workspace.Path, read object.Read) (*object.Content, error) {
	read.Cache = object.MayBeStale
	return s.Store.Read(ctx, key, read)
}

func TestSuite(t *testing.T) {
	storetest.Run(t, func(t *testing.T) store.Store {
		return trusting{newFixture(t, location.Cache{MemoryBytes: mebibyte, DiskBytes: 4 * mebibyte, Staleness: time.Hour}).store}
	})
}

func TestEveryRangeIsRightWhateverIsCached(t *testing.T) {
	f, content := newFixture(t, location.Cache{MemoryBytes: 3 * blockSize, DiskBytes: 17 * blockSize}), seeded.Bytes(24*blockSize+7)
	f.put(f.store, "a", content)
	nearAnEdge := rapid.Custom(func(t *rapid.T) int64 {
		return max(rapid.Int64Range(0, 24).Draw(t, "block")*blockSize+rapid.Int64Range(-2, 6).Draw(t, "offset"), 0)
	})
	rapid.Check(t, func(t *rapid.T) {
		one, other := nearAnEdge.Draw(t, "one"), nearAnEdge.Draw(t, "other")
		first, last := min(one, other), max(one, other)
		if got, err := f.read(f.Context(), "a", &object.Range{First: first, Last: last}); err != nil || !bytes.Equal(got, content[first:last+1]) {
			t.Fatalf("got %d other bytes and %v", len(got), err)
		}
	})
}

func TestAHitCostsALookAndNoBytes(t *testing.T) {
	f, content := newFixture(t, location.Cache{MemoryBytes: 64 * mebibyte}), seeded.Bytes(40*blockSize+1)
	f.put(f.behind, "a", content)
	for range 3 {
		f.want("a", content)
	}
	f.wantFetched(len(content))
	if looks, fetches := f.behind.looks.Load(), f.behind.fetches.Load(); looks != 3 || fetches != 2 {
		t.Errorf("%d looks and %d fetches, want one for each read and one for each run", looks, fetches)
	}
	f.wantMetric("saved_bytes_total", 2*len(content))
	f.wantMetric("fetched_bytes_total", len(content))
	f.wantMetric(`blocks_total{source="store"}`, 41)
	f.wantMetric(`blocks_total{source="memory"}`, 82)
	if names, _ := f.files(); names != nil {
		t.Errorf("a cache with no disk wrote %q", names)
	}
}

func TestByDefaultAChangeOrARefusalShowsAtOnce(t *testing.T) {
	f := newFixture(t, location.Cache{MemoryBytes: mebibyte})
	for _, content := range []string{"old", "new", ""} {
		f.put(f.behind, "a", []byte(content))
		f.want("a", []byte(content))
	}
	f.behind.afterRead = func(object.Read) error { return fault.New(fault.StoreRefused, "revoked") }
	if _, err := f.read(f.Context(), "a", nil); !errors.Is(err, fault.StoreRefused) {
		t.Errorf("got %v", err)
	}
}

func TestStalenessIsBoundedAndOnlyForThoseWhoAcceptIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, location.Cache{MemoryBytes: mebibyte, Staleness: time.Minute})
		f.put(f.behind, "a", []byte("old"))
		f.want("a", []byte("old"))
		f.put(f.behind, "a", []byte("newer"))
		time.Sleep(time.Minute - time.Nanosecond)
		f.want("a", []byte("old"))
		time.Sleep(time.Nanosecond)
		f.want("a", []byte("newer"))

		renewed := f.caches.Wrap(f.behind, &f.spec)
		for name, c := range map[string]struct {
			store store.Store
			read  object.Read
		}{
			"uncached": {f.store, object.Read{}}, "revalidated": {f.store, object.Read{Cache: object.Revalidated}},
			"another credential":  {renewed, object.Read{Cache: object.MayBeStale}},
			"wanting of checksum": {f.store, object.Read{Cache: object.MayBeStale, WithChecksum: true}},
		} {
			time.Sleep(time.Minute)
			f.put(f.behind, "a", nil)
			f.want("a", nil)
			f.put(f.behind, "a", []byte(name))
			c.read.InfoOnly = true
			if content, err := c.store.Read(f.Context(), path("a"), c.read); err != nil || content.Size != int64(len(name)) {
				t.Errorf("%s: got %+v, %v", name, content, err)
			}
		}
	})
}

func TestAWriteThroughAnyStoreEndsTheStaleness(t *testing.T) {
	f := newFixture(t, location.Cache{MemoryBytes: mebibyte, Staleness: time.Hour})
	above := &location.Store{Kind: location.Disk, Dir: filepath.Dir(f.spec.Dir)}
	other, base := f.caches.Wrap(disk.New(above.Dir), above), filepath.Base(f.spec.Dir)+"/"
	mover, _ := other.(store.Mover)
	at := func(key string) store.Target { return store.Target{Key: path(base + key), Base: path(base)} }
	for name, change := range map[string]func() error{
		"delete":        func() error { return other.Delete(f.Context(), at("dir/a")) },
		"move":          func() error { return mover.Move(f.Context(), at("dir/a"), at("b")) },
		"move a folder": func() error { return mover.Move(f.Context(), at("dir/"), at("moved/")) },
	} {
		for _, content := range []string{"old", name} {
			f.put(other, base+"dir/a", []byte(content))
			f.want("dir/a", []byte(content))
		}
		f.check(change())
		if got, err := f.read(f.Context(), "dir/a", nil); !errors.Is(err, fault.NotFound) {
			t.Errorf("after a %s: got %q, %v", name, got, err)
		}
	}
}

func TestALookThatAWriteOvertakesIsNotRemembered(t *testing.T) {
	f := newFixture(t, location.Cache{MemoryBytes: mebibyte, Staleness: time.Hour})
	f.put(f.store, "a", []byte("old"))
	_, err := f.store.Read(f.Context(), path("a"), object.Read{Cache: object.Revalidated})
	f.check(err)
	f.behind.afterRead = func(object.Read) error {
		f.behind.afterRead = nil
		f.put(f.store, "a", []byte("new"))
		return nil
	}
	_, err = f.store.Read(f.Context(), path("a"), object.Read{Cache: object.Revalidated})
	f.check(err)
	f.want("a", []byte("new"))
}

func TestConcurrentMissesShareAFetchThatOutlastsItsReader(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f, content := newFixture(t, location.Cache{MemoryBytes: 64 * mebibyte}), seeded.Bytes(5*blockSize)
		f.put(f.store, "a", content)
		f.behind.afterRead = func(read object.Read) error {
			if !read.InfoOnly {
				time.Sleep(time.Minute)
			}
			return nil
		}
		impatient, cancel := context.WithTimeout(f.Context(), time.Second)
		defer cancel()
		if _, err := f.read(impatient, "a", nil); !errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("got %v", err)
		}
		var readers sync.WaitGroup
		for range 20 {
			readers.Go(func() { f.want("a", content) })
		}
		readers.Wait()
		f.wantFetched(len(content))
		f.wantMetric("saved_bytes_total", 20*len(content))
	})
}

func TestAFailedFetchIsNotKept(t *testing.T) {
	f := newFixture(t, location.Cache{MemoryBytes: 64 * mebibyte})
	content := seeded.Bytes(3 * blockSize)
	f.put(f.store, "a", content)
	f.behind.afterRead = func(read object.Read) error {
		if !read.InfoOnly && f.behind.fetches.Load() == 1 {
			return fault.New(fault.Throttled, "slow down")
		}
		return nil
	}
	if _, err := f.read(f.Context(), "a", nil); !errors.Is(err, fault.Throttled) {
		t.Fatalf("got %v", err)
	}
	f.want("a", content)
}

func TestUnderConcurrentOverwritesAReadHasOneVersionAndNoOlderThanItsStart(t *testing.T) {
	f := newFixture(t, location.Cache{MemoryBytes: 4 * blockSize, DiskBytes: 16 * blockSize, Staleness: time.Hour})
	versionOf := func(n byte) []byte { return bytes.Repeat([]byte{n}, 3*blockSize+1) }
	f.put(f.store, "a", versionOf(0))
	const last = 60
	var acknowledged, whole atomic.Int32
	var readers sync.WaitGroup
	for range 4 {
		readers.Go(func() {
			for before := byte(0); before < last; {
				before = byte(acknowledged.Load())
				got, err := f.read(f.Context(), "a", nil)
				switch {
				case err != nil && !errors.Is(err, errReplaced), len(got) == 0:
					t.Errorf("got %d bytes and %v", len(got), err)
				case got[0] < before, bytes.Count(got, got[:1]) != len(got):
					t.Errorf("after version %d came a read that begins in %d and ends in %d", before, got[0], got[len(got)-1])
				case err == nil && len(got) == 3*blockSize+1:
					whole.Add(1)
				}
			}
		})
	}
	for n := byte(1); n <= last; n++ {
		f.put(f.store, "a", versionOf(n))
		acknowledged.Store(int32(n))
	}
	if readers.Wait(); whole.Load() < 4 {
		t.Errorf("only %d reads came to their end", whole.Load())
	}
}

func TestAReadFailsRatherThanGoOnInANewVersion(t *testing.T) {
	f := newFixture(t, location.Cache{MemoryBytes: 2 * blockSize, Staleness: time.Hour})
	f.put(f.store, "a", bytes.Repeat([]byte("o"), 2*blockSize))
	content, err := f.store.Read(f.Context(), path("a"), object.Read{Cache: object.Revalidated})
	f.check(err)
	f.put(f.behind, "a", bytes.Repeat([]byte("n"), 2*blockSize))
	if got, err := io.ReadAll(content.Body); !errors.Is(err, errReplaced) || bytes.ContainsRune(got, 'n') {
		t.Errorf("got %d bytes and %v", len(got), err)
	}
	f.want("a", bytes.Repeat([]byte("n"), 2*blockSize))
}

func TestReadersWhoCrowdEachOtherOutFetchLittleTwice(t *testing.T) {
	const readers, blocks = 12, 16
	f, content := newFixture(t, location.Cache{MemoryBytes: 32 * blockSize}), seeded.Bytes(blocks*blockSize)
	bodies := make([]io.Reader, readers)
	for i := range bodies {
		f.put(f.store, fmt.Sprint(i), content)
		opened, err := f.store.Read(f.Context(), path(fmt.Sprint(i)), object.Read{Cache: object.Revalidated})
		f.check(err)
		defer opened.Close()
		bodies[i] = opened.Body
	}
	got := make([]byte, blockSize)
	for want := range slices.Chunk(content, blockSize) {
		for _, body := range bodies {
			f.settle()
			if _, err := io.ReadFull(body, got); err != nil || !bytes.Equal(got, want) {
				t.Fatalf("got other bytes and %v", err)
			}
		}
	}
	if fetched := f.behind.bytes.Load(); fetched > readers*(blocks+4)*blockSize {
		t.Errorf("%d bytes were fetched to serve %d", fetched, readers*len(content))
	}
}

func TestAbandonedFetchesAreBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, location.Cache{MemoryBytes: mebibyte})
		var waiting atomic.Int32
		f.behind.afterRead = func(read object.Read) error {
			if !read.InfoOnly && waiting.Add(1) <= maxRuns {
				time.Sleep(time.Hour)
			}
			return nil
		}
		for i := range maxRuns {
			f.check(os.WriteFile(filepath.Join(f.spec.Dir, fmt.Sprint(i)), []byte("x"), 0o600))
			ctx, cancel := context.WithTimeout(f.Context(), time.Second)
			_, _ = f.read(ctx, fmt.Sprint(i), nil)
			cancel()
		}
		f.put(f.store, "more", []byte("content"))
		f.want("more", []byte("content"))
		f.wantMetric(`bytes{tier="memory"}`, 0)
		time.Sleep(time.Hour)
	})
}

func TestEvictionKeepsToTheBoundsAndSparesWhatIsUsed(t *testing.T) {
	f, content := newFixture(t, location.Cache{MemoryBytes: mebibyte, DiskBytes: 3 * mebibyte}), seeded.Bytes(blockSize)
	f.put(f.store, "hot", content)
	for i := range 30 {
		f.put(f.store, fmt.Sprint(i), content)
		f.want(fmt.Sprint(i), content)
		f.want("hot", content)
		if _, size := f.files(); size > 3*mebibyte || f.metric(`bytes{tier="memory"}`) > mebibyte || f.metric(`bytes{tier="disk"}`) < float64(size) {
			t.Fatalf("%d bytes are on disk, and %v in memory", size, f.metric(`bytes{tier="memory"}`))
		}
	}
	f.wantFetched(31 * blockSize)
	f.want("22", content)
	f.wantFetched(0)
	f.wantMetric(`blocks_total{source="disk"}`, 1)
	f.want("0", content)
	f.wantFetched(blockSize)
}

func TestBlocksOutlastARestartAndGoWithTheirCache(t *testing.T) {
	f, content := newFixture(t, location.Cache{MemoryBytes: mebibyte, DiskBytes: 64 * mebibyte}), seeded.Bytes(8*blockSize)
	f.put(f.store, "a", content)
	for name, turnOff := range map[string]func(){
		"while it runs": func() { f.caches.Configure(f.dir, nil) },
		"meanwhile":     func() { New(f.meter.Cache(), nil).Tidy(f.dir) },
	} {
		f.restart()
		f.want("a", content)
		names, _ := f.files()
		stranger := filepath.Join(filepath.Dir(names[0]), "notes.txt")
		f.check(os.WriteFile(stranger, nil, 0o600))
		f.restart()
		f.caches.Tidy(f.dir)
		f.want("a", content)
		f.wantFetched(len(content))
		turnOff()
		if names, _ := f.files(); len(names) != 1 || names[0] != stranger {
			t.Errorf("turned off %s, it leaves %q", name, names)
		}
	}
}

func TestADamagedFileIsNeverServed(t *testing.T) {
	rewrite := func(change func([]byte) []byte) func(string, string) error {
		return func(name, _ string) error {
			data, err := os.ReadFile(name)
			return errors.Join(err, os.WriteFile(name, change(data), 0o600))
		}
	}
	for name, damage := range map[string]func(name, other string) error{
		"a bit":    rewrite(func(data []byte) []byte { data[1000] ^= 1; return data }),
		"cut":      rewrite(func(data []byte) []byte { return data[:len(data)-1] }),
		"empty":    rewrite(func([]byte) []byte { return nil }),
		"zeroed":   rewrite(func(data []byte) []byte { return make([]byte, len(data)) }),
		"swapped":  func(name, other string) error { return errors.Join(os.Remove(name), os.Link(other, name)) },
		"a folder": func(name, _ string) error { return errors.Join(os.Remove(name), os.Mkdir(name, 0o700)) },
	} {
		t.Run(name, func(t *testing.T) {
			f, content := newFixture(t, location.Cache{MemoryBytes: mebibyte, DiskBytes: 64 * mebibyte}), seeded.Bytes(3*blockSize)
			f.put(f.store, "a", content)
			f.want("a", content)
			names, _ := f.files()
			f.restart()
			f.check(damage(names[1], names[2]))
			f.want("a", content)
			f.wantMetric(`faults_total{fault="damaged"}`, 1)
			f.settle()
			f.restart()
			f.want("a", content)
			f.wantFetched(len(content) + blockSize)
		})
	}
}

func TestAFolderThatIsWipedOrUnusableCostsOnlyFetches(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f, content := newFixture(t, location.Cache{MemoryBytes: blockSize, DiskBytes: 64 * mebibyte}), seeded.Bytes(3*blockSize)
		f.put(f.store, "a", content)
		f.check(errors.Join(os.Remove(f.dir), os.WriteFile(f.dir, nil, 0o600)))
		f.want("a", content)
		f.settle()
		f.wantMetric(`faults_total{fault="unwritable"}`, 1)
		time.Sleep(restAfterFailure)
		for range 2 {
			f.check(os.RemoveAll(f.dir))
			f.want("a", content)
			if names, _ := f.files(); len(names) != 3 {
				t.Errorf("the folder has %q", names)
			}
		}
	})
}
