package sigv4

import (
	"bufio"
	"encoding/hex"
	"errors"
	"hash"
	"io"
	"strconv"
	"strings"
)

var (
	errCutOff  = malformed("IncompleteBody", "the body ends before its last chunk")
	errFraming = malformed("InvalidRequest", "the body is not in aws-chunked framing")
	errTrailer = malformed("MalformedTrailerError", "the headers after the body are malformed")
)

const (
	maxTrailers      = 4 << 10
	trailerSignature = "x-amz-trailer-signature"
)

// A chunkReader decodes aws-chunked framing. It holds no chunk in memory.
type chunkReader struct {
	source *bufio.Reader
	// chain is nil if the chunks are unsigned, and trailers if none may follow.
	chain    *chain
	trailers map[string]string

	left      int64
	signature string
	err       error
}

// A chain checks signatures that each cover the one before.
type chain struct {
	signer
	previous string
	chunk    hash.Hash
}

func (c *chunkReader) Read(p []byte) (n int, err error) {
	if c.err == nil && c.left == 0 {
		c.err = c.beginChunk()
	}
	if c.err != nil {
		return 0, c.err
	}
	n, err = c.source.Read(p[:min(int64(len(p)), c.left)])
	c.left -= int64(n)
	if c.chain != nil {
		c.chain.chunk.Write(p[:n])
	}
	if c.left == 0 && (err == nil || errors.Is(err, io.EOF)) {
		err = c.endChunk()
	}
	c.err = orCutOff(err)
	return n, c.err
}

// beginChunk reads a chunk's header. After the last, empty chunk it returns io.EOF.
func (c *chunkReader) beginChunk() error {
	line, err := c.readLine()
	if err != nil {
		return err
	}
	length, signature, signed := strings.Cut(line, ";chunk-signature=")
	size, err := strconv.ParseUint(length, 16, 62)
	if err != nil || signed != (c.chain != nil) {
		return errFraming
	}
	if c.left, c.signature = int64(size), signature; size > 0 {
		return nil
	}
	if err := c.checkChunk(); err != nil {
		return err
	}
	if err := c.readTrailers(); err != nil {
		return err
	}
	return io.EOF
}

func (c *chunkReader) endChunk() error {
	line, err := c.readLine()
	if err != nil {
		return err
	}
	if line != "" {
		return errFraming
	}
	return c.checkChunk()
}

func (c *chunkReader) checkChunk() error {
	if c.chain == nil {
		return nil
	}
	digest := hex.EncodeToString(c.chain.chunk.Sum(nil))
	if !c.chain.matches(c.signature, algorithm+"-PAYLOAD", c.chain.previous, emptyHash, digest) {
		return errSignature
	}
	c.chain.previous = c.signature
	c.chain.chunk.Reset()
	return nil
}

// readTrailers takes all that follows the last chunk. Clients differ in its
// blank lines and line ends.
func (c *chunkReader) readTrailers() error {
	rest, err := io.ReadAll(io.LimitReader(c.source, maxTrailers+1))
	if err != nil {
		return err
	}
	if len(rest) > maxTrailers {
		return errTrailer
	}
	var signed strings.Builder
	signature := ""
	for _, line := range strings.FieldsFunc(string(rest), func(r rune) bool { return r == '\r' || r == '\n' }) {
		name, value, ok := strings.Cut(line, ":")
		name, value = strings.ToLower(name), strings.TrimSpace(value)
		if _, repeated := c.trailers[name]; !ok || repeated || c.trailers == nil || signature != "" {
			return errTrailer
		}
		if name == trailerSignature && c.chain != nil {
			signature = value
			continue
		}
		c.trailers[name] = value
		signed.WriteString(name + ":" + value + "\n")
	}
	if c.chain != nil && c.trailers != nil && !c.chain.matches(signature, algorithm+"-TRAILER", c.chain.previous, hashOf(signed.String())) {
		return errSignature
	}
	return nil
}

func (c *chunkReader) readLine() (string, error) {
	raw, err := c.source.ReadSlice('\n')
	line, ended := strings.CutSuffix(string(raw), "\r\n")
	if errors.Is(err, bufio.ErrBufferFull) || err == nil && !ended {
		return "", errFraming
	}
	return line, orCutOff(err)
}

func orCutOff(err error) error {
	if errors.Is(err, io.EOF) {
		return errCutOff
	}
	return err
}
