package sigv4

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"hash"
	"io"
	"strings"
)

// The values of x-amz-content-sha256 that are not a hash.
const (
	unsignedPayload       = "UNSIGNED-PAYLOAD"
	unsignedChunksTrailer = "STREAMING-UNSIGNED-PAYLOAD-TRAILER"
	signedChunks          = "STREAMING-AWS4-HMAC-SHA256-PAYLOAD"
	signedChunksTrailer   = "STREAMING-AWS4-HMAC-SHA256-PAYLOAD-TRAILER"
)

// A Body is a request's content without its framing. It hands bytes on as they
// come, and ends in io.EOF only if every signature over them has passed.
type Body struct {
	io.Reader
	// Framed is set if the content came in aws-chunked framing, so that the
	// request's own length is not the content's.
	Framed bool
	// Trailers holds, once the content has ended, the headers that followed it.
	// It is nil for a form of body that has none.
	Trailers map[string]string
}

// Body returns the content of the request that was verified.
func (s *Signature) Body(raw io.Reader) (*Body, error) {
	switch mode := s.contentHash; mode {
	case unsignedPayload:
		return &Body{Reader: raw}, nil
	case unsignedChunksTrailer, signedChunks, signedChunksTrailer:
		chunks := &chunkReader{source: bufio.NewReader(raw)}
		if mode != signedChunks {
			chunks.trailers = map[string]string{}
		}
		if mode != unsignedChunksTrailer {
			chunks.chain = &chain{signer: s.signer, previous: s.value, chunk: sha256.New()}
		}
		return &Body{Reader: chunks, Framed: true, Trailers: chunks.trailers}, nil
	}
	if digest, err := hex.DecodeString(s.contentHash); err != nil || len(digest) != sha256.Size {
		return nil, malformed("InvalidArgument", "%s must be a SHA-256 in hex, %s, %s, %s or %s",
			contentHashHeader, unsignedPayload, unsignedChunksTrailer, signedChunks, signedChunksTrailer)
	}
	return &Body{Reader: &hashedReader{raw, sha256.New(), strings.ToLower(s.contentHash)}}, nil
}

type hashedReader struct {
	source io.Reader
	digest hash.Hash
	wanted string
}

func (h *hashedReader) Read(p []byte) (int, error) {
	n, err := h.source.Read(p)
	h.digest.Write(p[:n])
	if errors.Is(err, io.EOF) && hex.EncodeToString(h.digest.Sum(nil)) != h.wanted {
		err = malformed("XAmzContentSHA256Mismatch", "the body's SHA-256 is not the one in %s", contentHashHeader)
	}
	return n, err
}
