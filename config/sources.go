package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"lakegate/internal/jsonfile"
)

// sources remembers every file and folder that one load looked at, present or not, by
// path: so that a change to any can be noticed, and the next load reads only those.
type sources map[string]*source

type source struct {
	stamp stamp
	// settled is false for one so new that a second save might leave its stamp as
	// it is, on a file system with coarse times, and after a fault that may pass.
	settled  bool
	isFolder bool
	// data of a folder is its names, each ended by a zero byte, with a slash after a folder's.
	data []byte
	err  error
}

// A stamp follows symbolic links, so it also changes when a link above is swapped.
type stamp struct {
	inode             uint64
	size              int64
	modified, changed int64
	// These tell a file that is absent from one that cannot be reached.
	failure error
	isLink  bool
}

const coarsestTime = 2 * time.Second

func stampOf(path string) stamp {
	var stat unix.Stat_t
	if err := unix.Stat(path, &stat); err != nil {
		return stamp{failure: err, isLink: unix.Lstat(path, &stat) == nil}
	}
	return stamp{inode: stat.Ino, size: stat.Size, modified: stat.Mtim.Nano(), changed: stat.Ctim.Nano()}
}

// look returns what is at a path now, which is known itself if its stamp proves that.
func look(path string, isFolder bool, known *source) *source {
	current := stampOf(path)
	if known != nil && known.settled && known.stamp == current && known.isFolder == isFolder {
		return known
	}
	s := &source{stamp: current, isFolder: isFolder, settled: time.Since(time.Unix(0, current.changed)).Abs() > coarsestTime}
	if isFolder {
		s.data, s.err = readFolder(path)
	} else {
		s.data, s.err = readFile(path)
	}
	s.settled = s.settled && (s.err == nil || errors.Is(s.err, fs.ErrNotExist) || errors.Is(s.err, errTooLarge))
	return s
}

// changed reports whether anything reads differently now.
func (s sources) changed() bool {
	for path, seen := range s {
		now := look(path, seen.isFolder, seen)
		if now != seen && (!bytes.Equal(now.data, seen.data) || fmt.Sprint(now.err) != fmt.Sprint(seen.err)) {
			return true
		}
		if now != seen {
			now.data, s[path] = seen.data, now // the policy holds that copy anyway
		}
	}
	return false
}

var errTooLarge = fmt.Errorf("it is larger than %d MiB", jsonfile.MaxSize>>20)

// readFile gives fs.ErrNotExist only if nothing has the name: a link to nothing
// is a fault, since its rules would otherwise quietly vanish.
func readFile(path string) ([]byte, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0) //nolint:gosec // the operator's own folder
	if err != nil {
		return nil, explainOpen(path, err)
	}
	defer file.Close()
	stat, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case !stat.Mode().IsRegular():
		return nil, errors.New("it is not a regular file")
	case stat.Size() > jsonfile.MaxSize:
		return nil, errTooLarge
	}
	data := bytes.NewBuffer(make([]byte, 0, stat.Size()+bytes.MinRead))
	if size, err := data.ReadFrom(io.LimitReader(file, jsonfile.MaxSize+1)); err != nil {
		return nil, err
	} else if size > jsonfile.MaxSize {
		return nil, errTooLarge
	}
	return data.Bytes()[:data.Len():data.Len()], nil
}

// readFolder passes over dot-files, such as those of git and Kubernetes.
func readFolder(path string) (names []byte, _ error) {
	entries, err := os.ReadDir(path)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		names = append(names, entry.Name()...)
		if stat, err := os.Stat(filepath.Join(path, entry.Name())); err == nil && stat.IsDir() {
			names = append(names, '/')
		}
		names = append(names, 0)
	}
	return names, explainOpen(path, err)
}

func explainOpen(path string, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		if _, linkErr := os.Lstat(path); linkErr == nil {
			return errors.New("it is a symbolic link to nothing")
		}
	}
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		return failed.Err // messages name the file already
	}
	return err
}
