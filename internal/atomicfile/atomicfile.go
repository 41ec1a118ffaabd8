// Package atomicfile changes files so that a reader, or a crash, finds either
// the old content or the new. What is under way has a name that starts with a dot.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// ErrChanged means that someone else got there first, and nothing was done.
var ErrChanged = errors.New("the file has changed")

// Replace writes data to path durably. An existing file keeps its permissions,
// and a symbolic link stays a link to it.
func Replace(path string, data []byte) error {
	return ReplaceIf(path, data, func() bool { return true })
}

// ReplaceIf is Replace with a check at the last possible moment.
func ReplaceIf(path string, data []byte, unchanged func() bool) error {
	mode := os.FileMode(0o644)
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if stat, err := os.Stat(path); err == nil {
		mode = stat.Mode().Perm()
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".draft-")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.Write(data)
	if err := errors.Join(err, draft.Chmod(mode), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if !unchanged() {
		return ErrChanged
	}
	return rename(draft.Name(), path)
}

// MakeFolder makes a new folder that holds some files, by name.
func MakeFolder(path string, files map[string][]byte) error {
	draft := filepath.Join(filepath.Dir(path), ".draft-"+rand.Text())
	if err := os.MkdirAll(draft, 0o755); err != nil { //nolint:gosec // as git would check it out
		return err
	}
	defer os.RemoveAll(draft)
	for name, data := range files {
		if err := Replace(filepath.Join(draft, name), data); err != nil {
			return err
		}
	}
	err := rename(draft, path)
	if errors.Is(err, fs.ErrExist) {
		return ErrChanged
	}
	return err
}

// RemoveFolder removes a folder with all that it holds. Of a symbolic link it removes only the link.
func RemoveFolder(path string) error {
	doomed := filepath.Join(filepath.Dir(path), ".removed-"+rand.Text())
	if err := rename(path, doomed); err != nil {
		return err
	}
	_ = os.RemoveAll(doomed) // it is out of sight already
	return nil
}

func rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	dir, err := os.Open(filepath.Dir(to))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
