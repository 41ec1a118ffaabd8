package store

import (
	"os"

	"lakegate/internal/fault"
)

// A Spool is a nameless file, for a body that a store cannot pass on as it comes.
type Spool struct{ file *os.File }

// NewSpool returns an empty Spool.
func NewSpool() (*Spool, error) {
	file, err := os.CreateTemp("", "lakegate-")
	if err != nil {
		return nil, spoolFault(err)
	}
	_ = os.Remove(file.Name()) // if it stays, it is only the system's to clear
	return &Spool{file}, nil
}

func (s *Spool) Write(p []byte) (int, error) {
	n, err := s.file.Write(p)
	return n, spoolFault(err)
}

// ReadAt implements io.ReaderAt.
func (s *Spool) ReadAt(p []byte, offset int64) (int, error) { return s.file.ReadAt(p, offset) }

// Close frees the file's room.
func (s *Spool) Close() error { return s.file.Close() }

func spoolFault(err error) error {
	switch {
	case err == nil:
		return nil
	case fault.IsNoRoom(err):
		return fault.Wrap(fault.StoreFull, err, "the gateway's temporary folder is full")
	}
	return fault.Wrap(fault.Unavailable, err, "the gateway cannot use its temporary folder; its operator must set TMPDIR")
}
