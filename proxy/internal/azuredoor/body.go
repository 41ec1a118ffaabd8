package azuredoor

import (
	"bytes"
	"crypto/md5" //nolint:gosec // Content-MD5 is the client's choice
	"encoding/base64"
	"errors"
	"hash"
	"io"
	"net/http"
	"os"
	"slices"

	"lakegate/internal/checksum"
	"lakegate/internal/fault"
	"lakegate/internal/object"
)

// body returns a reader that ends in io.EOF only if all came, and passed the
// client's MD5 or CRC-64.
func (c *call) body(limit int64) (object.Body, error) {
	tooLarge := fault.New(fault.TooLarge, "this request takes at most %d bytes", limit)
	if c.r.ContentLength > limit {
		return object.Body{}, tooLarge
	}
	checked := &checkedReader{source: c.r.Body, left: limit, tooLarge: tooLarge}
	for _, check := range digestChecks() {
		given := c.header(check.header)
		if given == "" {
			continue
		}
		var err error
		if check.wanted, err = base64.StdEncoding.DecodeString(given); err != nil || len(check.wanted) != check.digest.Size() {
			return object.Body{}, badHeader("%s must be %d bytes in base64", check.header, check.digest.Size())
		}
		checked.checks = append(checked.checks, check)
	}
	return object.Body{Reader: checked, Size: c.r.ContentLength}, nil
}

func (c *call) smallBody() ([]byte, error) {
	const limit = 8 << 20 // room for 50,000 block ids
	body, err := c.body(limit)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(body.Reader)
}

// expectNoBody keeps content from being dropped unseen.
func (c *call) expectNoBody() error {
	if n, _ := io.CopyN(io.Discard, c.r.Body, 1); n > 0 {
		return refusal(http.StatusBadRequest, "ContentLengthMustBeZero", "%s takes no body", c.operation)
	}
	return nil
}

// echoDigests confirms to a client that its body was checked.
func (c *call) echoDigests() {
	c.set("Content-MD5", c.header("Content-MD5"))
	c.set("x-ms-content-crc64", c.header("x-ms-content-crc64"))
}

type digestCheck struct {
	header, code string
	rangeHeader  string
	digest       hash.Hash
	littleEndian bool
	wanted       []byte
}

func digestChecks() []digestCheck {
	return []digestCheck{
		{header: "Content-MD5", code: "Md5Mismatch", rangeHeader: "x-ms-range-get-content-md5", digest: md5.New()}, //nolint:gosec // as at the import
		{header: "x-ms-content-crc64", code: "Crc64Mismatch", rangeHeader: "x-ms-range-get-content-crc64", digest: checksum.CRC64NVME.New(), littleEndian: true},
	}
}

func (d digestCheck) sum() []byte {
	sum := d.digest.Sum(nil)
	if d.littleEndian {
		slices.Reverse(sum)
	}
	return sum
}

type checkedReader struct {
	source   io.Reader
	left     int64
	tooLarge error
	checks   []digestCheck
}

func (r *checkedReader) Read(p []byte) (int, error) {
	n, err := r.source.Read(p)
	for _, check := range r.checks {
		check.digest.Write(p[:n])
	}
	switch r.left -= int64(n); {
	case r.left < 0:
		return n, r.tooLarge
	case err == nil:
		return n, nil
	case errors.Is(err, io.EOF):
		return n, r.finish()
	case errors.Is(err, os.ErrDeadlineExceeded):
		return n, refusal(http.StatusRequestTimeout, "OperationTimedOut", "the connection was idle for too long")
	}
	return n, refusal(http.StatusBadRequest, "InvalidInput", "the body was cut off")
}

func (r *checkedReader) finish() error {
	for _, check := range r.checks {
		if !bytes.Equal(check.sum(), check.wanted) {
			return refusal(http.StatusBadRequest, check.code, "the body does not match %s", check.header)
		}
	}
	return io.EOF
}
