package audit

import (
	"bytes"
	"errors"
	"io"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

func check(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func TestRecentHasTheLatestNewestFirst(t *testing.T) {
	log := New(io.Discard, Options{})
	const written = recentEntries + 7
	for i := range written {
		check(t, log.Write(Entry{RequestID: strconv.Itoa(i)}))
	}
	next := written - 1
	for entry := range log.Recent() {
		if entry.RequestID != strconv.Itoa(next) {
			t.Fatalf("got %+v, want number %d", entry, next)
		}
		next--
		check(t, log.Write(Entry{})) // neither blocks nor shows
	}
	if next != 6 {
		t.Errorf("it ended before number %d", next)
	}
}

func TestRecentIsBoundedInBytes(t *testing.T) {
	var out bytes.Buffer
	log, huge := New(&out, Options{}), strings.Repeat("é", 30_000)
	check(t, log.Write(Entry{Path: "x" + huge}))
	if kept := slices.Collect(log.Recent())[0].Path; kept != "x"+huge[:longText-2]+"…" || !strings.Contains(out.String(), huge) {
		t.Errorf("kept %d bytes and wrote %d", len(kept), out.Len())
	}

	log = New(io.Discard, Options{})
	var writers sync.WaitGroup
	for range 4 {
		writers.Go(func() {
			for range 1500 {
				_ = log.Write(Entry{Path: huge[:3500]})
				if len(log.recent.newestFirst())*3500 > recentBytes {
					t.Error("too many are kept")
					return
				}
			}
		})
	}
	writers.Wait()
	if kept := log.recent.count; kept < recentBytes/(2*3500) {
		t.Errorf("only %d are kept", kept)
	}
}

// A smallDisk takes room bytes more.
type smallDisk struct {
	bytes.Buffer
	room int
}

func (d *smallDisk) Write(p []byte) (int, error) {
	n, _ := d.Buffer.Write(p[:min(len(p), d.room)])
	if d.room -= n; n < len(p) {
		return n, errors.New("no space left")
	}
	return n, nil
}

func TestAFailureIsCountedAndSpoilsNoLaterLine(t *testing.T) {
	for optional, want := range map[bool]struct{ complaints, recent int }{false: {0, 1}, true: {1, 6}} {
		var complaints bytes.Buffer
		disk := &smallDisk{room: 10}
		log := New(disk, Options{Optional: optional, Log: slog.New(slog.NewTextHandler(&complaints, nil))})
		for range 5 {
			if err := log.Write(Entry{}); (err == nil) != optional {
				t.Errorf("optional %v: got %v", optional, err)
			}
		}
		disk.room = 1000
		check(t, log.Write(Entry{RequestID: "whole"}))
		if lines := strings.Split(disk.String(), "\n"); len(lines) != 3 || idOf(t, lines[1]) != "whole" {
			t.Errorf("got %q", lines)
		}
		if log.Failures() != 5 || strings.Count(complaints.String(), "no space left") != want.complaints || log.recent.count != want.recent {
			t.Errorf("optional %v: %d failures, %d recent, and the log %q", optional, log.Failures(), log.recent.count, &complaints)
		}
	}
}
