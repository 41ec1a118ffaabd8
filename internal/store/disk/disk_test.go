package disk

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/internal/store/storetest"
	"lakegate/listing"
	"lakegate/workspace"
)

func TestSuite(t *testing.T) {
	storetest.Run(t, func(t *testing.T) store.Store { return New(t.TempDir()) })
}

func check(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func key(text string) workspace.Path {
	path, err := workspace.ParsePath(text)
	if err != nil {
		panic(err)
	}
	return path
}

func put(t *testing.T, s *Store, target store.Target, content string) error {
	body := object.Body{Reader: strings.NewReader(content), Size: int64(len(content))}
	_, err := s.Put(t.Context(), target, body, object.Attributes{Metadata: map[string]string{"from": "gateway"}})
	return err
}

func wantKeys(t *testing.T, s *Store, want ...string) {
	t.Helper()
	entries, err := s.List(t.Context(), key(""), listing.Query{Recursive: true, Limit: 100})
	check(t, err)
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Key)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
}

func TestLinksAndSpecialFilesDoNotExist(t *testing.T) {
	root, outside := t.TempDir(), t.TempDir()
	secret := filepath.Join(outside, "secret")
	check(t,
		os.WriteFile(secret, []byte("secret"), 0o600),
		os.Mkdir(filepath.Join(root, "real"), 0o700),
		os.WriteFile(filepath.Join(root, "real", "file"), nil, 0o600),
		os.WriteFile(filepath.Join(root, "not-utf8-\xff"), nil, 0o600),
		os.Symlink(outside, filepath.Join(root, "out")),
		os.Symlink(secret, filepath.Join(root, "link")),
		os.Symlink("real", filepath.Join(root, "sibling")),
		unix.Mkfifo(filepath.Join(root, "pipe"), 0o600),
	)
	s := New(root)
	for _, name := range []string{"out/secret", "out/", "out/new", "link", "sibling/file", "pipe"} {
		if _, err := s.Read(t.Context(), key(name), object.Read{}); !errors.Is(err, fault.NotFound) {
			t.Errorf("reading %s: %v", name, err)
		}
		if err := put(t, s, store.Target{Key: key(name)}, ""); !errors.Is(err, fault.NameConflict) {
			t.Errorf("writing %s: %v", name, err)
		}
		check(t, s.Delete(t.Context(), store.Target{Key: key(name)}))
	}
	if entries, err := s.List(t.Context(), key("out/"), listing.Query{Limit: 10}); len(entries) > 0 || err != nil {
		t.Errorf("listed %v, %v through a link", entries, err)
	}
	wantKeys(t, s, "real/file")
	if content, err := os.ReadFile(secret); string(content) != "secret" {
		t.Errorf("the file outside holds %q, %v", content, err)
	}
}

func TestFilesChangedBehindItsBack(t *testing.T) {
	root := t.TempDir()
	s, path := New(root), filepath.Join(root, "file")
	stat := func() object.Info {
		content, err := s.Read(t.Context(), key("file"), object.Read{InfoOnly: true})
		check(t, err)
		return content.Info
	}
	check(t, put(t, s, store.Target{Key: key("file")}, "one"))
	if content, _ := os.ReadFile(path); string(content) != "one" {
		t.Fatalf("the plain file holds %q", content)
	}
	before := stat()
	check(t, os.WriteFile(path, []byte("two"), 0o600), os.Chtimes(path, time.Time{}, time.Now().Add(time.Second)))
	after := stat()
	if after.ETag == before.ETag || !strings.HasSuffix(after.ETag, "-1") || after.ETag != stat().ETag || len(after.Metadata) > 0 {
		t.Errorf("before %+v, after %+v", before, after)
	}
}

func TestWorkFolderIsOutOfReach(t *testing.T) {
	root := t.TempDir()
	s := New(root)
	check(t, put(t, s, store.Target{Key: key("deeper/.lakegate/file")}, ""))
	if err := put(t, s, store.Target{Key: key(".lakegate/drafts/x")}, ""); !errors.Is(err, fault.InvalidName) {
		t.Errorf("got %v", err)
	}
	if found, err := s.HasFolder(t.Context(), key(".lakegate/")); found || err != nil {
		t.Errorf("got %v, %v", found, err)
	}
	for _, id := range []string{"..", "../drafts", "", "."} {
		if err := s.AbortUpload(t.Context(), store.Upload{ID: id}); !errors.Is(err, fault.NoSuchUpload) {
			t.Errorf("upload %q: %v", id, err)
		}
	}
	wantKeys(t, s, "deeper/.lakegate/file")
	if drafts, err := os.ReadDir(filepath.Join(root, workFolder, "drafts")); len(drafts) > 0 || err != nil {
		t.Errorf("drafts are left: %v, %v", drafts, err)
	}
}

func TestBaseOutlivesItsLastFile(t *testing.T) {
	s := New(t.TempDir())
	target := store.Target{Key: key("exports/2026/q1"), Base: key("exports/")}
	check(t, put(t, s, target, ""), s.Delete(t.Context(), target))
	wantKeys(t, s, "exports/")
}

// Two stores on one folder stand for two processes.
func TestPruningLosesNoConcurrentWrite(t *testing.T) {
	root := t.TempDir()
	var writers sync.WaitGroup
	for _, name := range []string{"one", "two", "three"} {
		writers.Go(func() {
			s, target := New(root), store.Target{Key: key("a/b/c/" + name)}
			for range 50 {
				putErr := put(t, s, target, name)
				_, readErr := s.Read(t.Context(), target.Key, object.Read{InfoOnly: true})
				if err := errors.Join(putErr, readErr, s.Delete(t.Context(), target)); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	writers.Wait()
	wantKeys(t, New(root))
}

func TestUnevenPartsStillFitTheRecord(t *testing.T) {
	var kept record
	for size := range int64(object.MaxParts) {
		kept.AddPart(object.MinPartSize + size)
	}
	_, err := kept.encode()
	check(t, err)
	if _, _, err := kept.Part(1, kept.Size); !errors.Is(err, fault.Unsupported) {
		t.Errorf("got %v", err)
	}
}

func TestTheLargestMetadataFitsTheRecord(t *testing.T) {
	attributes := object.Attributes{Metadata: map[string]string{"query": strings.Repeat("&", 2040)}}
	_, err := New(t.TempDir()).Put(t.Context(), store.Target{Key: key("file")}, object.Body{Reader: strings.NewReader("")}, attributes)
	check(t, err)
}
