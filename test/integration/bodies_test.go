package integration

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"

	"lakegate/internal/checksum"
	. "lakegate/test/harness"
	"lakegate/test/seeded"
)

// The empty mode is the body's hash.
var bodyModes = []string{"", Unsigned, UnsignedTrailer, Chunked, ChunkedTrailer}

// One size is read into memory on the way to an S3 store, and one is streamed.
var bodySizes = []int{2*ChunkSize + 1, 9*ChunkSize + 1}

func sumOf(algorithm checksum.Algorithm, data []byte) string {
	digest := algorithm.New()
	digest.Write(data)
	return algorithm.Of(digest).Value
}

// putIn returns a PUT in a body mode, with a checksum where that mode carries it.
func putIn(mode, path string, data []byte, algorithm checksum.Algorithm, sum string) Request {
	request := Request{Method: "PUT", Path: path, Body: data, Mode: mode, Header: Pairs{}}
	if strings.HasSuffix(mode, "TRAILER") {
		request.Trailer = algorithm.Header() + ":" + sum
	} else if algorithm != "" {
		request.Header[algorithm.Header()] = sum
	}
	return request
}

func soundPut(mode, path string, data []byte) Request {
	if strings.HasSuffix(mode, "TRAILER") {
		return putIn(mode, path, data, checksum.CRC32, sumOf(checksum.CRC32, data))
	}
	return putIn(mode, path, data, "", "")
}

func TestFramingIsNeverStored(t *testing.T) {
	everywhere(t, func(_ *testing.T, f folder) {
		for _, mode := range bodyModes {
			for i, size := range append([]int{0, 1}, bodySizes...) {
				data := seeded.Bytes(size)
				request := soundPut(mode, f.path+"file", data)
				request.Presign, request.Header["Content-Encoding"] = i%2 == 1, "gzip"
				if strings.HasPrefix(mode, "STREAMING") {
					request.Header["Content-Encoding"] = "gzip,aws-chunked"
					request.OmitLength = mode == UnsignedTrailer
				}
				f.Send(request).OK()
				f.Get(f.path + "file").WantBody(string(data)).WantHeaders(Pairs{"Content-Encoding": "gzip"})
			}
			f.Send(soundPut(mode, f.path+"folder/", nil)).OK()
		}
		f.WantTree(f.path, "file", "folder/")
	})
}

func TestChecksumsAreVerifiedAndKept(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		c := startSales(t, backend).As(t, "writer")
		for _, algorithm := range checksum.Algorithms {
			for i, mode := range bodyModes {
				key, data := files+"file", seeded.Bytes(bodySizes[i%2])
				right := Pairs{algorithm.Header(): sumOf(algorithm, data)}
				c.Send(putIn(mode, key, data, algorithm, right[algorithm.Header()])).OK().WantHeaders(right)
				c.Send(putIn(mode, key, data[1:], algorithm, right[algorithm.Header()])).Want(400, "BadDigest")

				enabled := Pairs{"x-amz-checksum-mode": "ENABLED"}
				c.Get(key, enabled).WantBody(string(data)).WantHeaders(right)
				c.Get(key, enabled, Pairs{"Range": "bytes=0-9"}).Want(206).WantHeaders(Pairs{algorithm.Header(): ""})
			}
		}
	})
}

func flipAfter(marker string, last bool) func(*http.Request, []byte) []byte {
	return func(_ *http.Request, wire []byte) []byte {
		at := bytes.Index(wire, []byte(marker))
		if last {
			at = bytes.LastIndex(wire, []byte(marker))
		}
		wire[at+len(marker)] ^= 1
		return wire
	}
}

func flipMiddle(_ *http.Request, wire []byte) []byte {
	wire[len(wire)/2-100] ^= 1
	return wire
}

func cutBefore(marker string) func(*http.Request, []byte) []byte {
	return func(_ *http.Request, wire []byte) []byte { return wire[:bytes.LastIndex(wire, []byte(marker))] }
}

func TestFaultyUploadLeavesTheOldObject(t *testing.T) {
	faults := []struct {
		name, mode string
		header     Pairs
		tamper     func(*http.Request, []byte) []byte
		code       string
	}{
		{"changed content", "", nil, flipMiddle, "XAmzContentSHA256Mismatch"},
		{"wrong MD5", Unsigned, Pairs{"Content-MD5": "AAAAAAAAAAAAAAAAAAAAAA=="}, nil, "BadDigest"},
		{"malformed MD5", Unsigned, Pairs{"Content-MD5": "short"}, nil, "InvalidDigest"},
		{"changed middle chunk", Chunked, nil, flipMiddle, "SignatureDoesNotMatch"},
		{"bad first signature", Chunked, nil, flipAfter("chunk-signature=", false), "SignatureDoesNotMatch"},
		{"bad final signature", Chunked, nil, flipAfter("chunk-signature=", true), "SignatureDoesNotMatch"},
		{"no final chunk", Chunked, nil, cutBefore("0;chunk-signature="), "IncompleteBody"},
		{"declared shorter", Chunked, Pairs{"x-amz-decoded-content-length": "300000"}, nil, "IncompleteBody"},
		{"declared longer", Chunked, Pairs{"x-amz-decoded-content-length": "900000"}, nil, "IncompleteBody"},
		{"bad trailer signature", ChunkedTrailer, nil, flipAfter("trailer-signature:", true), "SignatureDoesNotMatch"},
		{"no trailer signature", ChunkedTrailer, nil, cutBefore("x-amz-trailer-signature"), "SignatureDoesNotMatch"},
		{"changed unsigned chunk", UnsignedTrailer, nil, flipMiddle, "BadDigest"},
		{"no trailer", UnsignedTrailer, nil, cutBefore("x-amz-checksum"), "MalformedTrailerError"},
		{"unknown mode", "STREAMING-AWS4-ECDSA-P256-SHA256-PAYLOAD", nil, nil, "InvalidArgument"},
	}
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		g := startSales(t, backend)
		c, key := g.As(t, "writer"), granted+"seen.txt"
		upload := c.StartUpload(key)
		part := upload.PutPart(1, "old part").OK().ETag()
		for _, size := range bodySizes {
			for _, query := range []Pairs{nil, {"uploadId": upload.ID, "partNumber": "1"}} {
				for _, fault := range faults {
					request := soundPut(fault.mode, key, seeded.Bytes(size))
					request.Header, request.Tamper, request.Query = fault.header, fault.tamper, query
					// A gateway that refuses early may hang up while the body is still being sent.
					if reply := c.Send(request); reply.Code() != fault.code && reply.Status != 0 {
						t.Errorf("%s, %d bytes: got %d %s, want %s", fault.name, size, reply.Status, reply.Body, fault.code)
					}
				}
				for _, mode := range bodyModes {
					request := soundPut(mode, key, seeded.Bytes(size))
					request.Query = query
					broken := c.Build(request)
					broken.Body = io.NopCloser(io.MultiReader(io.LimitReader(broken.Body, broken.ContentLength-1), iotest.ErrReader(io.ErrClosedPipe)))
					c.Do(broken).Want(0)
				}
			}
		}
		g.Stop() // which waits for the broken requests to be dealt with
		c = Serve(t, g.Dir).As(t, "writer")
		upload.Client = c
		c.Get(key).WantBody(key)
		wantEqual(t, "the parts", upload.Call("GET", "").OK().Field("ETag"), part)
	})
}

func TestXMLBodiesAreVerifiedAndBounded(t *testing.T) {
	c := startSales(t, Disk).As(t, "writer")
	request := DeleteRequest("sales-files", "a/b/seen.txt")
	request.Header, request.Tamper = nil, func(_ *http.Request, wire []byte) []byte {
		return bytes.Replace(wire, []byte("a/b/seen.txt"), []byte("a/hidden.txt"), 1)
	}
	c.Send(request).Want(400, "XAmzContentSHA256Mismatch")
	c.Head(files + "a/hidden.txt").OK()

	request.Tamper = nil
	for _, body := range []string{"", "<Delete><Object>", "<Other/>", "<Delete/>", strings.Repeat("<Delete>", 20000)} {
		request.Body = []byte(body)
		c.Send(request).Want(400, "MalformedXML")
	}
	request.Body, request.Mode, request.OmitLength = bytes.Repeat([]byte(" "), 8<<20+1), Unsigned, true
	c.Send(request).Want(400, "MaxMessageLengthExceeded")
}
