package cached

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"lakegate/internal/telemetry"
)

const (
	// diskUnit is the least that a file takes on most file systems.
	diskUnit = 4 << 10
	// restAfterFailure keeps a cache off a full disk, which it may share with the state.
	restAfterFailure = 10 * time.Second
)

// A shelf keeps blocks as files: the bytes, and then a checksum of the name and the bytes.
// They are not synced. Whatever fails its check, after a crash or otherwise, is fetched again.
type shelf struct {
	dir string
	// files holds the size of each.
	files *budget[string, int64]

	meter      *telemetry.Cache
	log        *slog.Logger
	complaints rate.Sometimes
	restsUntil atomic.Pointer[time.Time]
}

var blockName = regexp.MustCompile(`^[0-9a-f]{64}\.[0-9]+$`)

func (id blockID) fileName() string { return fmt.Sprintf("%x.%d", id.version, id.index) }

// openShelf takes up the blocks that a folder holds, and leaves all else there alone.
func openShelf(dir string, meter *telemetry.Cache, log *slog.Logger) *shelf {
	s := &shelf{dir: dir, meter: meter, log: log, complaints: rate.Sometimes{Interval: time.Minute}}
	s.files = newBudget[string](meter.OnDisk, func(size int64) int64 { return (size/diskUnit + 1) * diskUnit })
	entries, _ := os.ReadDir(dir) // put makes the folder, or says why it cannot
	var found []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && info.Mode().IsRegular() && blockName.MatchString(entry.Name()) {
			found = append(found, info)
		}
	}
	slices.SortFunc(found, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	for _, info := range found {
		s.files.add(info.Name(), info.Size())
	}
	return s
}

func (s *shelf) resize(limit int64) { s.discard(s.files.resize(limit)...) }

func (s *shelf) discard(names ...string) {
	for _, name := range names {
		_ = os.Remove(filepath.Join(s.dir, name)) // the next start counts what stays
	}
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksumOf(name string, data []byte) uint32 {
	return crc32.Update(crc32.Checksum([]byte(name), castagnoli), castagnoli, data)
}

var errDamaged = errors.New("its length or its checksum is wrong")

// get returns nil unless the block is there and whole.
func (s *shelf) get(id blockID, size int) []byte {
	name := id.fileName()
	if _, ok := s.files.get(name); !ok {
		return nil
	}
	data, err := s.read(name, size)
	if err == nil {
		return data
	}
	s.discard(name)
	s.files.remove(name)
	if !errors.Is(err, fs.ErrNotExist) { // it may just have been evicted
		s.meter.Damaged.Inc()
		s.complaints.Do(func() {
			s.log.Warn("a cache file cannot be read, and its block is fetched again", "folder", s.dir, "error", err)
		})
	}
	return nil
}

func (s *shelf) read(name string, size int) ([]byte, error) {
	file, err := os.Open(filepath.Join(s.dir, name)) //nolint:gosec // the name is a digest
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, sum := make([]byte, size), make([]byte, crc32.Size)
	if _, err = io.ReadFull(file, data); err == nil {
		_, err = io.ReadFull(file, sum)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || err == nil && binary.BigEndian.Uint32(sum) != checksumOf(name, data) {
		return nil, errDamaged
	}
	return data, err
}

// put gives up without harm, since the store still has the block.
func (s *shelf) put(id blockID, data []byte) {
	if until := s.restsUntil.Load(); s.files.capacity() == 0 || until != nil && time.Now().Before(*until) {
		return
	}
	name := id.fileName()
	if err := s.write(name, data); err != nil {
		s.discard(name)
		s.restsUntil.Store(new(time.Now().Add(restAfterFailure)))
		s.meter.Unwritable.Inc()
		s.complaints.Do(func() { s.log.Warn("a cache cannot write to its disk, and reads go on without that", "error", err) })
		return
	}
	s.discard(s.files.add(name, int64(len(data))+crc32.Size)...)
}

func (s *shelf) write(name string, data []byte) error {
	if err := os.MkdirAll(s.dir, 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(filepath.Join(s.dir, name), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600) //nolint:gosec // as in read
	if err != nil {
		return err
	}
	if _, err = file.Write(data); err == nil {
		err = binary.Write(file, binary.BigEndian, checksumOf(name, data))
	}
	return errors.Join(err, file.Close())
}
