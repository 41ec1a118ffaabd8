package store

import (
	"os"

	"lakegate/internal/fault"
)

// NewSpool returns a nameless file, for a body that a store cannot pass on as it comes.
func NewSpool() (*os.File, error) {
	file, err := os.CreateTemp("", "lakegate-")
	if err != nil {
		return nil, fault.Wrap(fault.Unavailable, err, "the gateway has no temporary folder; its operator must set TMPDIR")
	}
	_ = os.Remove(file.Name()) // if it stays, it is only the system's to clear
	return file, nil
}
