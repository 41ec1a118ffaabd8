package harness

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
)

// The body modes other than a hash.
const (
	Unsigned        = "UNSIGNED-PAYLOAD"
	UnsignedTrailer = "STREAMING-UNSIGNED-PAYLOAD-TRAILER"
	Chunked         = "STREAMING-AWS4-HMAC-SHA256-PAYLOAD"
	ChunkedTrailer  = "STREAMING-AWS4-HMAC-SHA256-PAYLOAD-TRAILER"
)

// ChunkSize is the size of each chunk but the last.
const ChunkSize = 64 << 10

func isChunked(request Request) bool { return strings.HasPrefix(request.Mode, "STREAMING-") }

func announceChunks(r *http.Request, request Request) {
	if isChunked(request) && !request.OmitLength && r.Header.Get("X-Amz-Decoded-Content-Length") == "" {
		r.Header.Set("X-Amz-Decoded-Content-Length", strconv.Itoa(len(request.Body)))
	}
	if name, _, ok := strings.Cut(request.Trailer, ":"); ok {
		r.Header.Set("X-Amz-Trailer", name)
	}
}

// frame returns the body as it goes on the wire. The SDK's event stream signer
// makes the chunks' signatures, which have the same form.
func frame(t testing.TB, r *http.Request, request Request, credentials aws.Credentials, at time.Time) []byte {
	t.Helper()
	if !isChunked(request) {
		return slices.Clone(request.Body)
	}
	_, seed, _ := strings.Cut(r.Header.Get("Authorization"), "Signature=")
	previous, err := hex.DecodeString(seed + r.URL.Query().Get("X-Amz-Signature"))
	Check(t, err)
	signer := v4.NewStreamSigner(credentials, "s3", region, previous)

	var wire []byte
	for _, chunk := range append(slices.Collect(slices.Chunk(request.Body, ChunkSize)), nil) {
		wire = fmt.Appendf(wire, "%x", len(chunk))
		if request.Mode != UnsignedTrailer {
			previous, err = signer.GetSignature(r.Context(), nil, chunk, at)
			Check(t, err)
			wire = fmt.Appendf(wire, ";chunk-signature=%x", previous)
		}
		if wire = append(wire, "\r\n"...); chunk != nil {
			wire = append(append(wire, chunk...), "\r\n"...)
		}
	}
	if request.Trailer != "" {
		wire = append(wire, request.Trailer+"\r\n"...)
	}
	if request.Mode == ChunkedTrailer {
		wire = fmt.Appendf(wire, "x-amz-trailer-signature:%x\r\n", signTrailer(request.Trailer, previous, credentials, at.UTC()))
	}
	return append(wire, "\r\n"...)
}

func signTrailer(trailer string, previous []byte, credentials aws.Credentials, at time.Time) []byte {
	scope := []string{at.Format("20060102"), region, "s3", "aws4_request"}
	text := fmt.Sprintf("AWS4-HMAC-SHA256-TRAILER\n%s\n%s\n%x\n%x",
		at.Format("20060102T150405Z"), strings.Join(scope, "/"), previous, sha256.Sum256([]byte(trailer+"\n")))
	key := []byte("AWS4" + credentials.SecretAccessKey)
	for _, part := range append(scope, text) {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(part))
		key = mac.Sum(nil)
	}
	return key
}
