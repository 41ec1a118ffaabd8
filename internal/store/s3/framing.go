package s3

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"strconv"

	"lakegate/internal/checksum"
)

const chunkSize = 256 << 10

// frame sends the body in aws-chunked framing with a checksum after it. The SDK
// would do so only over TLS. value is called once the body has been read.
func (o *outgoing) frame(algorithm checksum.Algorithm, value func() string) {
	trailer := func(value string) string { return "0\r\n" + algorithm.Header() + ":" + value + "\r\n\r\n" }
	o.Reader = &framer{source: o.Reader, left: o.size, trailer: func() string { return trailer(value()) }}

	o.wireSize = o.size + int64(len(trailer(""))+base64.StdEncoding.EncodedLen(algorithm.New().Size()))
	for left := o.size; left > 0; left -= chunkSize {
		o.wireSize += int64(len(chunkHeader(left)) + len("\r\n"))
	}
	o.options = append(o.options, withBodyMode("STREAMING-UNSIGNED-PAYLOAD-TRAILER"), withHeaders(map[string]string{
		"X-Amz-Trailer": algorithm.Header(), "X-Amz-Decoded-Content-Length": strconv.FormatInt(o.size, 10),
	}))
}

func chunkHeader(left int64) string { return fmt.Sprintf("%x\r\n", min(left, chunkSize)) }

type framer struct {
	source  io.Reader
	trailer func() string

	// left and inChunk count the source's bytes to come, in all and in this chunk.
	left, inChunk int64
	// framing is sent before any more of them.
	framing string
	ended   bool
}

func (f *framer) Read(p []byte) (int, error) {
	switch {
	case f.framing != "" || f.inChunk > 0:
	case f.ended:
		return 0, io.EOF
	case f.left == 0:
		f.framing, f.ended = f.trailer(), true
	default:
		f.framing, f.inChunk = chunkHeader(f.left), min(f.left, chunkSize)
	}
	if f.framing != "" {
		n := copy(p, f.framing)
		f.framing = f.framing[n:]
		return n, nil
	}
	n, err := f.source.Read(p[:min(int64(len(p)), f.inChunk)])
	f.left -= int64(n)
	if f.inChunk -= int64(n); f.inChunk == 0 {
		f.framing = "\r\n"
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF // the source is a heldBack, which ends only after its last byte
	}
	return n, err
}
