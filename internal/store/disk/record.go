package disk

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"lakegate/internal/checksum"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/listing"
)

const (
	recordAttribute = "user.lakegate"
	// maxRecord fits the one block that ext4 gives a file's attributes.
	maxRecord = 3900
)

// A record is what the store knows of a file beyond its bytes. It is kept as
// JSON in an extended attribute, and so is renamed into place with the file.
type record struct {
	// Size and Modified tell whether the file is still the one that was put.
	Size     int64        `json:"size"`
	Modified int64        `json:"modified"`
	ETag     string       `json:"etag"`
	Checksum checksum.Sum `json:"checksum,omitzero"`
	object.Attributes
	store.PartSizes

	// folderKey is set for a folder whose own key was put.
	folderKey bool
}

func (r *record) encode() ([]byte, error) {
	var buffer bytes.Buffer
	encoder := json.NewEncoder(&buffer)
	encoder.SetEscapeHTML(false) // which would make six bytes of an "&"
	err := encoder.Encode(r)
	encoded := buffer.Bytes()
	if err == nil && len(encoded) > maxRecord && r.Parts != nil {
		r.Parts, r.PartsDropped = nil, true
		return r.encode()
	}
	if len(encoded) > maxRecord {
		return nil, fault.New(fault.MetadataTooBig, "headers and metadata take more than the %d bytes that this store keeps", maxRecord)
	}
	return encoded, err
}

// stamp attaches the record to a file whose bytes are all written, or to a folder.
func (r *record) stamp(file *os.File) (object.Info, error) {
	stat, err := file.Stat()
	if err != nil {
		return object.Info{}, classify(err)
	}
	if !stat.IsDir() {
		r.Size = stat.Size()
	}
	r.Modified = stat.ModTime().UnixNano()
	encoded, err := r.encode()
	if err != nil {
		return object.Info{}, err
	}
	if err := unix.Fsetxattr(descriptor(file), recordAttribute, encoded, 0); err != nil {
		return object.Info{}, classify(err)
	}
	return r.info(), classify(file.Sync())
}

func (r *record) info() object.Info {
	return object.Info{Size: r.Size, ETag: r.ETag, Modified: time.Unix(0, r.Modified), Checksum: r.Checksum, Attributes: r.Attributes}
}

// describe returns the record of an open file or folder, making one up if need be.
func describe(file *os.File) (record, error) {
	stat, err := file.Stat()
	if err != nil {
		return record{}, classify(err)
	}
	var buffer [maxRecord]byte
	length, err := unix.Fgetxattr(descriptor(file), recordAttribute, buffer[:])
	if err != nil && !isAny(err, errNoAttribute, errors.ErrUnsupported, unix.ERANGE) {
		return record{}, classify(err)
	}
	var kept record
	found := err == nil && json.Unmarshal(buffer[:length], &kept) == nil
	modified := stat.ModTime().UnixNano()
	switch {
	case stat.IsDir() && found:
		kept.folderKey = true
		return kept, nil
	case stat.IsDir():
		return record{Modified: modified, ETag: listing.FolderEntry("").ETag}, nil
	case found && kept.Size == stat.Size() && kept.Modified == modified:
		return kept, nil
	}
	var inode uint64
	if system, ok := stat.Sys().(*syscall.Stat_t); ok {
		inode = system.Ino
	}
	// The suffix keeps clients from taking the tag for an MD5.
	digest := sha256.Sum256(fmt.Append(nil, stat.Size(), modified, inode))
	return record{Size: stat.Size(), Modified: modified, ETag: fmt.Sprintf("%x-1", digest[:16])}, nil
}
