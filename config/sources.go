package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"lakegate/internal/jsonfile"
)

// sources remembers every file and folder that one load looked at, present or
// not, so that a change to any of them can be noticed.
type sources struct {
	stamps map[string]stamp
	// recheckAt is set if a source was so new that a second save might leave its
	// stamp as it is, on a file system with coarse times.
	recheckAt time.Time
}

// A stamp follows symbolic links, so it also changes when a link above is swapped.
type stamp struct {
	inode             uint64
	size              int64
	modified, changed int64
}

const coarsestTime = 2 * time.Second

func stampOf(path string) stamp {
	var stat unix.Stat_t
	if unix.Stat(path, &stat) != nil {
		return stamp{}
	}
	return stamp{stat.Ino, stat.Size, stat.Mtim.Nano(), stat.Ctim.Nano()}
}

func (s *sources) note(path string) {
	current := stampOf(path)
	s.stamps[path] = current
	if time.Since(time.Unix(0, current.changed)).Abs() < coarsestTime {
		s.recheckAt = time.Now().Add(coarsestTime)
	}
}

func (s *sources) changed() bool {
	for path, seen := range s.stamps {
		if stampOf(path) != seen {
			return true
		}
	}
	return false
}

func (s *sources) dueForRecheck() bool { return !s.recheckAt.IsZero() && time.Now().After(s.recheckAt) }

var errTooLarge = fmt.Errorf("it is larger than %d MiB", jsonfile.MaxSize>>20)

// readFile gives fs.ErrNotExist only if nothing has the name: a link to nothing
// is a fault, since its rules would otherwise quietly vanish.
func (s *sources) readFile(path string) ([]byte, error) {
	s.note(path)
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
	data, err := io.ReadAll(io.LimitReader(file, jsonfile.MaxSize+1))
	if len(data) > jsonfile.MaxSize {
		return nil, errTooLarge
	}
	return data, err
}

func (s *sources) readDir(path string) ([]fs.DirEntry, error) {
	s.note(path)
	entries, err := os.ReadDir(path)
	return entries, explainOpen(path, err)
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
