package s3

import (
	"bytes"
	"crypto/md5" //nolint:gosec // Content-MD5 is what every store checks
	"encoding/base64"
	"io"

	"lakegate/internal/checksum"
	"lakegate/internal/object"
	"lakegate/internal/store"
)

// smallBody is the most that is read into memory before the store is called.
const smallBody = 256 << 10

const unsignedPayload = "UNSIGNED-PAYLOAD"

// An outgoing body has a known size, and is never sent in full unless its
// source ended cleanly.
type outgoing struct {
	io.Reader
	size, wireSize int64
	// options must be given to the call that sends it.
	options []option
	// stream is set if the source is still to be read.
	stream *heldBack
	spool  *store.Spool
}

// prepare readies a body. keepChecksum asks the store to keep the sender's checksum.
func (s *Store) prepare(body object.Body, keepChecksum bool) (*outgoing, error) {
	out := &outgoing{Reader: body.Reader, size: body.Size}
	if body.Size == object.UnknownSize {
		if err := out.spoolToFile(); err != nil {
			return nil, err
		}
	}
	if out.wireSize = out.size; out.size <= smallBody {
		if err := out.readIntoMemory(); err != nil {
			out.release()
			return nil, err
		}
	} else {
		out.stream = &heldBack{source: out.Reader, left: out.size}
		out.Reader, out.options = out.stream, []option{once}
	}

	sum := body.Checksum
	if !keepChecksum || !s.takesChecksums {
		sum = nil
	}
	switch {
	case sum != nil && sum.Value != "":
		out.options = append(out.options, withHeaders(map[string]string{sum.Algorithm.Header(): sum.Value}))
	case sum != nil:
		out.frame(sum.Algorithm, func() string { return sum.Value })
		return out, nil
	case out.stream != nil && s.unknownMake:
		digest := checksum.CRC32.New()
		out.Reader = io.TeeReader(out.Reader, digest)
		out.frame(checksum.CRC32, func() string { return checksum.CRC32.Of(digest).Value })
		return out, nil
	}
	out.options = append(out.options, withBodyMode(unsignedPayload))
	return out, nil
}

// spoolToFile learns a body's size, which S3 wants first, by way of a nameless file.
func (o *outgoing) spoolToFile() (err error) {
	if o.spool, err = store.NewSpool(); err != nil {
		return err
	}
	if o.size, err = io.Copy(o.spool, o.Reader); err != nil {
		o.release()
		return err
	}
	o.Reader = io.NewSectionReader(o.spool, 0, o.size)
	return nil
}

func (o *outgoing) readIntoMemory() error {
	data, err := io.ReadAll(io.LimitReader(o.Reader, o.size+1))
	if err == nil && int64(len(data)) != o.size {
		err = object.ErrWrongSize
	}
	digest := md5.Sum(data) //nolint:gosec // as at the import
	o.Reader = bytes.NewReader(data)
	o.options = []option{withHeaders(map[string]string{"Content-Md5": base64.StdEncoding.EncodeToString(digest[:])})}
	return err
}

func (o *outgoing) release() {
	if o.spool != nil {
		_ = o.spool.Close()
	}
}

// finish ends the use of the source, which the HTTP transport could otherwise
// read after the call has returned. If the source failed, that is the call's
// true error; otherwise it classifies the SDK's.
func (o *outgoing) finish(callErr error) error {
	defer o.release()
	if o.stream != nil {
		if err := o.stream.detach(); err != nil {
			return err
		}
	}
	return classify(callErr)
}
