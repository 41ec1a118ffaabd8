package audit

import (
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"syscall"
	"time"
)

// A File appends whole lines to whichever file has its name, and rotates that.
// It is not safe for concurrent use: a Log writes one line at a time.
type File struct {
	path     string
	rotation Rotation
	log      *slog.Logger

	file   *os.File
	opened fs.FileInfo
	// retryAt is when to try again after a rotation has failed.
	retryAt time.Time
}

// OpenFile opens a file to append to. If it is new, only its owner can read it.
func OpenFile(path string, rotation Rotation, log *slog.Logger) (*File, error) {
	f := &File{path: path, rotation: rotation, log: log}
	if err := f.open(); err != nil {
		return nil, err
	}
	return f, nil
}

// open leaves the old file in use if it fails.
func (f *File) open() error {
	file, err := os.OpenFile(f.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	info, err := file.Stat()
	if err == nil && endsMidLine(f.path, info) {
		_, err = file.WriteString("\n")
	}
	if err != nil {
		return errors.Join(err, file.Close())
	}
	if f.file != nil {
		if err := f.file.Close(); err != nil {
			f.log.Error("the last audit file did not close cleanly, and may lack lines", "error", err)
		}
	}
	f.file, f.opened = file, info
	return nil
}

// endsMidLine finds what a power cut can leave.
func endsMidLine(path string, info fs.FileInfo) bool {
	if !info.Mode().IsRegular() || info.Size() == 0 {
		return false
	}
	file, err := os.Open(path) //nolint:gosec // the operator's own file
	if err != nil {
		return false
	}
	defer file.Close()
	var last [1]byte
	_, err = file.ReadAt(last[:], info.Size()-1)
	return err == nil && last[0] != '\n'
}

// Write takes back the start of a line whose end does not fit on the disk.
func (f *File) Write(line []byte) (int, error) {
	if !f.opened.Mode().IsRegular() {
		return f.file.Write(line) // a pipe or a device
	}
	size, err := f.follow()
	if err != nil {
		return 0, err
	}
	if limit := f.rotation.Bytes; limit > 0 && size > 0 && size+int64(len(line)) > limit {
		f.rotate()
	}
	n, err := f.file.Write(line)
	if err != nil && n > 0 {
		if info, statErr := f.file.Stat(); statErr == nil && f.file.Truncate(info.Size()-int64(n)) == nil {
			n = 0
		}
	}
	return n, err
}

// follow returns the file's size, after opening its name anew if it was moved. It
// looks before every line, since logrotate may compress and remove a file at once.
func (f *File) follow() (size int64, err error) {
	if named, err := os.Stat(f.path); err == nil && os.SameFile(named, f.opened) {
		return named.Size(), nil
	}
	if err = f.open(); err == nil {
		return f.opened.Size(), nil
	}
	// Only logrotate may be able to make the new file. Until then the old one does, if it has a name.
	if old, statErr := f.file.Stat(); statErr == nil {
		if stat, ok := old.Sys().(*syscall.Stat_t); ok && stat.Nlink > 0 {
			return 0, nil
		}
	}
	return 0, err
}

// Close closes the file.
func (f *File) Close() error { return f.file.Close() }
