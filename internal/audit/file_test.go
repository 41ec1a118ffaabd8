package audit

import (
	"bytes"
	"encoding/json"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
)

func idOf(t *testing.T, line string) string {
	t.Helper()
	var entry Entry
	check(t, json.Unmarshal([]byte(line), &entry))
	return entry.RequestID
}

func idsIn(t *testing.T, paths ...string) (ids []string) {
	t.Helper()
	for _, path := range paths {
		data, err := os.ReadFile(path)
		check(t, err)
		for line := range strings.Lines(string(data)) {
			ids = append(ids, idOf(t, line))
		}
	}
	return ids
}

func wantIDs(t *testing.T, path string, want ...string) {
	t.Helper()
	if got := idsIn(t, path); !slices.Equal(got, want) {
		t.Errorf("%s has %q, want %q", filepath.Base(path), got, want)
	}
}

func openLog(t *testing.T, path string, rotation Rotation) (write func(id string) error, complaints *bytes.Buffer) {
	complaints = &bytes.Buffer{}
	file, err := OpenFile(path, rotation, slog.New(slog.NewTextHandler(complaints, nil)))
	check(t, err)
	t.Cleanup(func() { check(t, file.Close()) })
	log := New(file, Options{})
	return func(id string) error { return log.Write(Entry{RequestID: id}) }, complaints
}

func TestRotationSplitsAndLosesNoLine(t *testing.T) {
	path := filepath.Join(t.TempDir(), "audit.log")
	write, _ := openLog(t, path, Rotation{Bytes: 2000, Keep: 1000})
	var writers sync.WaitGroup
	for writer := range 8 {
		writers.Go(func() {
			for i := range 100 {
				if err := write(strconv.Itoa(writer*100 + i)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	writers.Wait()
	files, _ := filepath.Glob(path + "*")
	for _, file := range files {
		if info, err := os.Stat(file); err != nil || info.Size() > 2000 || info.Mode() != 0o600 {
			t.Errorf("%s: %+v, %v", file, info, err)
		}
	}
	ids := idsIn(t, files...)
	if distinct := slices.Compact(slices.Sorted(slices.Values(ids))); len(ids) != 800 || len(distinct) != 800 {
		t.Errorf("%d lines, of which %d differ", len(ids), len(distinct))
	}
}

func TestOnlyTheOldestOfItsOwnFilesAreRemoved(t *testing.T) {
	path := filepath.Join(t.TempDir(), "audit.log")
	foreign, beforeTheClockWasSetBack := path+".1.gz", path+".29990101T000000.000000000Z"
	check(t, os.WriteFile(foreign, nil, 0o600), os.WriteFile(beforeTheClockWasSetBack, nil, 0o600))
	write, _ := openLog(t, path, Rotation{Bytes: 1, Keep: 2})
	check(t, write("a"), write("b"), write("c"), write("d"))
	files, _ := filepath.Glob(path + "*")
	if ids := idsIn(t, files...); len(files) != 4 || files[1] != foreign || !slices.Equal(ids, []string{"d", "b", "c"}) {
		t.Errorf("%q hold %q", files, ids)
	}
}

func TestAnOutsideRotationIsFollowedAtOnce(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "logs")
	path := filepath.Join(dir, "audit.log")
	check(t, os.Mkdir(dir, 0o700))
	write, _ := openLog(t, path, Rotation{})

	check(t, write("a"), os.Rename(path, path+".1"), write("b"))
	wantIDs(t, path+".1", "a")
	check(t, os.Rename(path, path+".2"), os.WriteFile(path, nil, 0o600), write("c"))
	wantIDs(t, path+".2", "b")
	wantIDs(t, path, "c")
	check(t, os.Truncate(path, 0), write("d"))
	wantIDs(t, path, "d")

	// No new file can be made: the moved one serves, but a removed one does not.
	check(t, os.Rename(dir, dir+".old"), write("e"))
	wantIDs(t, dir+".old/audit.log", "d", "e")
	check(t, os.RemoveAll(dir+".old"))
	if write("f") == nil {
		t.Error("a line went to a removed file")
	}
	check(t, os.Mkdir(dir, 0o700), write("g"))
	wantIDs(t, path, "g")
}

func TestAFileThatCannotRotateGrows(t *testing.T) {
	target := filepath.Join(t.TempDir(), "audit.log")
	check(t, os.Symlink(target, target+".link"))
	write, complaints := openLog(t, target+".link", Rotation{Bytes: 1, Keep: 1})
	check(t, write("a"), write("b"), write("c"))
	wantIDs(t, target, "a", "b", "c")
	if strings.Count(complaints.String(), "is a link") != 1 {
		t.Errorf("the log: %s", complaints)
	}
}

func TestHalfALineSpoilsNoOther(t *testing.T) {
	path := filepath.Join(t.TempDir(), "audit.log")
	// The limit below binds the whole process, so it lies far above the size of go test's own files.
	unended := `{"requestId": "unended"}` + strings.Repeat(" ", 8<<20)
	check(t, os.WriteFile(path, []byte(unended), 0o600))
	write, _ := openLog(t, path, Rotation{})

	var usual syscall.Rlimit
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual))
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: uint64(len(unended)) + 20, Max: usual.Max}))
	err := write("cut off")
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual), write("next"))
	if err == nil {
		t.Error("a line that did not fit was acknowledged")
	}
	wantIDs(t, path, "unended", "next")
}
