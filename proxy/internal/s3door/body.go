package s3door

import (
	"bytes"
	"crypto/md5" //nolint:gosec // Content-MD5 is the client's choice
	"encoding/base64"
	"errors"
	"hash"
	"io"
	"net/http"
	"os"
	"strconv"
	"strings"

	"lakegate/internal/auth/sigv4"
	"lakegate/internal/checksum"
	"lakegate/internal/object"
)

var (
	errIncomplete = badRequest("IncompleteBody", "the body's length is not the one that was declared")
	errTooLarge   = badRequest("EntityTooLarge", "one request takes at most 5 GiB; send a larger object in parts")
)

// objectBody returns the content of an object or a part.
func (c *call) objectBody() (object.Body, error) {
	body, err := c.openBody(true)
	if body.Size > object.MaxSingleSize {
		return body, errTooLarge
	}
	if _, declared := c.r.Header["Content-Length"]; err == nil && !declared && len(c.r.TransferEncoding) == 0 && !c.path.IsFolder() {
		// Taking this for an empty body would wipe the object of a client that forgot its length.
		return body, refusal(http.StatusLengthRequired, "MissingContentLength", "the request needs a Content-Length")
	}
	return body, err
}

// openBody returns a reader that ends in io.EOF only after the signatures, the
// length, Content-MD5 and any checksum have all passed.
func (c *call) openBody(checksumsAreOwn bool) (object.Body, error) {
	signed, err := c.signature.Body(wireReader{c.r.Body})
	if err != nil {
		return object.Body{}, err
	}
	checked := &checkedReader{source: signed}
	if checked.size, err = c.contentLength(signed.Framed); err != nil {
		return object.Body{}, err
	}
	if values, ok := c.header["Content-Md5"]; ok {
		if checked.wantedMD5, err = base64.StdEncoding.DecodeString(values[0]); err != nil || len(checked.wantedMD5) != md5.Size {
			return object.Body{}, badRequest("InvalidDigest", "Content-MD5 must be 16 bytes in base64")
		}
		checked.md5 = md5.New() //nolint:gosec // as at the import
	}
	if checksumsAreOwn {
		if checked.sum, err = c.declaredChecksum(signed); err != nil {
			return object.Body{}, err
		}
	}
	if checked.sum != nil {
		checked.digest = checked.sum.Algorithm.New()
	}
	if c.r.ContentLength == 0 && strings.EqualFold(c.header.Get("Expect"), "100-continue") {
		c.w.WriteHeader(http.StatusContinue) // Go skips it for an empty body, which confuses botocore
	}
	return object.Body{Reader: checked, Size: checked.size, Checksum: checked.sum}, nil
}

func (c *call) contentLength(framed bool) (int64, error) {
	declared := c.header.Get("X-Amz-Decoded-Content-Length")
	switch {
	case !framed && strings.Contains(c.header.Get("Content-Encoding"), awsChunked) && declared != "":
		return 0, invalidArgument("an aws-chunked body needs one of the STREAMING- values in x-amz-content-sha256")
	case !framed && c.r.ContentLength >= 0:
		return c.r.ContentLength, nil
	case declared == "":
		return object.UnknownSize, nil
	}
	size, err := strconv.ParseInt(declared, 10, 64)
	if err != nil || size < 0 {
		return 0, invalidArgument("x-amz-decoded-content-length must be a number of bytes")
	}
	return size, nil
}

// declaredChecksum returns the checksum in the headers, or an empty one for a
// trailer to fill, or nil.
func (c *call) declaredChecksum(body *sigv4.Body) (*checksum.Sum, error) {
	sum, err := c.headerChecksum()
	trailer := strings.TrimSpace(strings.ToLower(c.header.Get("X-Amz-Trailer")))
	switch {
	case err != nil || trailer == "" && sum.Value == "":
		return nil, err
	case trailer == "":
		if _, ok := sum.Bytes(); !ok {
			return nil, badRequest("InvalidRequest", "the value of %s is not a %s in base64", sum.Algorithm.Header(), sum.Algorithm)
		}
		return &sum, nil
	case sum.Value != "":
		return nil, errSeveralChecksums
	case body.Trailers == nil:
		return nil, badRequest("InvalidRequest", "x-amz-trailer needs one of the -TRAILER values in x-amz-content-sha256")
	}
	algorithm, known := checksum.Lookup(strings.TrimPrefix(trailer, "x-amz-checksum-"))
	if !known {
		return nil, notImplemented("the trailer %s is not implemented", trailer)
	}
	return &checksum.Sum{Algorithm: algorithm}, nil
}

// A wireReader tells a client that stalls or breaks off from a fault of the gateway's.
type wireReader struct{ io.Reader }

func (w wireReader) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	switch {
	case err == nil, err == io.EOF:
		return n, err
	case errors.Is(err, os.ErrDeadlineExceeded):
		return n, badRequest("RequestTimeout", "the connection was idle for too long")
	}
	return n, errIncomplete
}

type checkedReader struct {
	source     *sigv4.Body
	size, read int64

	md5       hash.Hash
	wantedMD5 []byte
	digest    hash.Hash
	sum       *checksum.Sum

	err error
}

func (r *checkedReader) Read(p []byte) (n int, err error) {
	if r.err != nil {
		return 0, r.err
	}
	n, r.err = r.source.Read(p)
	r.read += int64(n)
	for _, digest := range []hash.Hash{r.md5, r.digest} {
		if digest != nil {
			digest.Write(p[:n])
		}
	}
	switch {
	case r.size != object.UnknownSize && r.read > r.size:
		r.err = errIncomplete
	case r.read > object.MaxSingleSize:
		r.err = errTooLarge
	case errors.Is(r.err, io.EOF):
		r.err = r.finish()
	}
	return n, r.err
}

func (r *checkedReader) finish() error {
	if r.size != object.UnknownSize && r.read != r.size {
		return errIncomplete
	}
	if r.md5 != nil && !bytes.Equal(r.md5.Sum(nil), r.wantedMD5) {
		return badRequest("BadDigest", "the body's MD5 is not the one in Content-MD5")
	}
	trailers := len(r.source.Trailers)
	if r.sum != nil && r.sum.Value == "" {
		r.sum.Value = r.source.Trailers[r.sum.Algorithm.Header()]
		trailers--
	}
	if trailers != 0 || r.sum != nil && r.sum.Value == "" {
		return badRequest("MalformedTrailerError", "the headers after the body are not those that x-amz-trailer announced")
	}
	if r.sum != nil && r.sum.Algorithm.Of(r.digest) != *r.sum {
		return badRequest("BadDigest", "the body's %s is not the one that was sent with it", r.sum.Algorithm)
	}
	return io.EOF
}
