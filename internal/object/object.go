// Package object describes stored objects in the terms that front doors,
// operations and stores share.
package object

import (
	"io"
	"time"

	"lakegate/internal/checksum"
	"lakegate/internal/fault"
)

// Limits that S3 sets, and that therefore hold on every store.
const (
	MaxSingleSize = 5 << 30
	MinPartSize   = 5 << 20
	MaxParts      = 10000
)

// ContentHeaders are the HTTP headers that are stored with an object.
var ContentHeaders = []string{
	"Cache-Control", "Content-Disposition", "Content-Encoding", "Content-Language", "Content-Type", "Expires",
}

// Attributes are what a writer stores beside an object's bytes.
type Attributes struct {
	// Headers holds some of ContentHeaders.
	Headers map[string]string `json:"headers,omitempty"`
	// Metadata is the user's own, with names in lower case.
	Metadata map[string]string `json:"metadata,omitempty"`
}

// With returns the attributes with each map replaced that is not nil in the change.
func (a Attributes) With(change Attributes) Attributes {
	if change.Headers != nil {
		a.Headers = change.Headers
	}
	if change.Metadata != nil {
		a.Metadata = change.Metadata
	}
	return a
}

// Info describes one version of an object.
type Info struct {
	Size int64
	// ETag is without quotes. It is the same in every answer about this version.
	ETag     string
	Modified time.Time
	// Checksum is one that the store keeps, if any.
	Checksum checksum.Sum
	Attributes
}

// A Body is content on its way to a store. Reader ends in io.EOF only if all of
// the content came and passed every check.
type Body struct {
	Reader io.Reader
	// Size is UnknownSize if the sender did not say.
	Size int64
	// Checksum, if the sender gave one, has its value once Reader has ended.
	Checksum *checksum.Sum
}

// ErrWrongSize is the error for a Body that ends elsewhere than its Size says.
var ErrWrongSize = fault.New(fault.Invalid, "the body's length is not the one that was declared")

// UnknownSize is the Size of a Body whose length shows only at its end.
const UnknownSize = -1

// A Read says what to fetch of an object. At most one of Range and Part is set.
type Read struct {
	Range *Range
	// Part is the number of a part of a multipart object. Part 1 of any other
	// object is all of it.
	Part int
	// InfoOnly leaves out the bytes.
	InfoOnly bool
	// WithChecksum asks for the stored checksum, if there is one.
	WithChecksum bool
	// Cache counts only if the store has one.
	Cache CacheUse
}

// A CacheUse says how far a Read may rely on a cache. The answer's attributes must then not be changed.
type CacheUse int

const (
	// Uncached is for a read that a change builds on.
	Uncached CacheUse = iota
	// Revalidated takes cached bytes of the version that the store has now.
	Revalidated
	// MayBeStale also takes the store's earlier word on the version, if the operator allows that.
	MayBeStale
)

// Content is the answer to a Read.
type Content struct {
	Info
	// Span is the piece that Range or Part selected, and otherwise the whole.
	Span Span
	// Parts counts the parts of a multipart object, if the Read named one.
	Parts int
	// Body holds the bytes of Span. It is nil for an InfoOnly Read.
	Body io.ReadCloser
}

// A Sender is a Body that may have a cheaper way to a connection than through a buffer.
type Sender interface {
	// SendTo passes on all, some or none of the bytes, each piece as an *io.LimitedReader. The rest can be read.
	SendTo(w io.ReaderFrom) (sent int64, err error)
}

// WorthSending is the least for which a Sender makes up for its further system calls.
const WorthSending = 64 << 10

// Close releases the body, if there is one.
func (c *Content) Close() {
	if c.Body != nil {
		_ = c.Body.Close() // nothing was written, so nothing can be lost
	}
}

// A Part is one piece of a multipart upload.
type Part struct {
	Number   int
	ETag     string
	Size     int64
	Modified time.Time
	Checksum checksum.Sum
}
