package audit

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// Rotation bounds the space that a File takes.
type Rotation struct {
	// Bytes is the size that a file does not grow beyond, or 0 for no bound.
	Bytes int64
	// Keep is how many rotated files stay beside it.
	Keep int
}

// stampLayout ends the name of a rotated file. It sorts by age, and logrotate's names never match it.
const stampLayout = "20060102T150405.000000000Z"

// rotate never fails a write: a file that is too large is better than a lost line.
func (f *File) rotate() {
	if time.Now().Before(f.retryAt) {
		return
	}
	if err := f.moveAside(); err != nil {
		f.retryAt = time.Now().Add(time.Minute)
		f.log.Error("the audit file cannot be rotated, and grows on", "error", err)
	} else if err := f.prune(); err != nil {
		f.log.Error("old audit files cannot be removed", "error", err)
	}
}

func (f *File) moveAside() error {
	if info, err := os.Lstat(f.path); err == nil && !info.Mode().IsRegular() {
		return errors.New(f.path + " is a link; name the file itself, or set audit.maxMegabytes to 0")
	}
	older, err := f.rotated()
	if err != nil {
		return err
	}
	stamp := time.Now().UTC()
	// After the clock is set back, the newest file must still sort last, and replace none.
	if len(older) > 0 && !stamp.After(older[len(older)-1]) {
		stamp = older[len(older)-1].Add(time.Nanosecond)
	}
	if err := os.Rename(f.path, f.nameAt(stamp)); err != nil {
		return err
	}
	return f.open()
}

func (f *File) prune() error {
	stamps, err := f.rotated()
	for _, stamp := range stamps[:max(0, len(stamps)-f.rotation.Keep)] {
		err = errors.Join(err, os.Remove(f.nameAt(stamp)))
	}
	return err
}

func (f *File) nameAt(stamp time.Time) string { return f.path + "." + stamp.Format(stampLayout) }

// rotated returns the stamps of the rotated files, oldest first.
func (f *File) rotated() (stamps []time.Time, err error) {
	entries, err := os.ReadDir(filepath.Dir(f.path))
	for _, entry := range entries {
		if suffix, ok := strings.CutPrefix(entry.Name(), filepath.Base(f.path)+"."); ok {
			if stamp, err := time.Parse(stampLayout, suffix); err == nil {
				stamps = append(stamps, stamp)
			}
		}
	}
	return stamps, err
}
