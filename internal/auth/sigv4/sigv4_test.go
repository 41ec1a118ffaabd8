package sigv4

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"lakegate/internal/secret"
)

// The key, time and signatures are those of the worked example in Amazon's S3 reference.
var exampleTime = time.Date(2013, 5, 24, 0, 0, 0, 0, time.UTC)

const exampleAuthorization = "AWS4-HMAC-SHA256 Credential=example/20130524/us-east-1/s3/aws4_request," +
	"SignedHeaders=content-encoding;content-length;host;x-amz-content-sha256;x-amz-date;x-amz-decoded-content-length;x-amz-storage-class," +
	"Signature=4f232c4386841ef735655705268965c44a0e4690baa4adea153f7db9fa80a0a9"

var (
	exampleContent = strings.Repeat("a", 65<<10)
	exampleWire    = "10000;chunk-signature=ad80c730a21e5b8d04586a2213dd63b9a0e99e0e2307b0ade35a65485a288648\r\n" + exampleContent[:64<<10] + "\r\n" +
		"400;chunk-signature=0055627c9e194cb4542bae2aa5492e3c1575bbb81b612b7d234b86a503ef5497\r\n" + exampleContent[64<<10:] + "\r\n" +
		"0;chunk-signature=b6c6ea8a5354eaf15b3cb7646744f4275b71ea724fed81ceb9323e279d449df9\r\n\r\n"
)

func exampleSecret(string) (secret.Text, bool) {
	return "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY", true
}

func exampleRequest(authorization string) *http.Request {
	r := httptest.NewRequestWithContext(context.Background(), http.MethodPut, "/examplebucket/chunkObject.txt", nil)
	r.Host = "s3.amazonaws.com"
	for name, value := range map[string]string{
		"Authorization": authorization, "Content-Encoding": "aws-chunked", "Content-Length": "66824", "X-Amz-Date": "20130524T000000Z",
		"X-Amz-Content-Sha256": signedChunks, "X-Amz-Decoded-Content-Length": "66560", "X-Amz-Storage-Class": "REDUCED_REDUNDANCY",
	} {
		r.Header.Set(name, value)
	}
	return r
}

func readExample(t testing.TB, wire io.Reader) (string, error) {
	signature, err := Verify(exampleRequest(exampleAuthorization), nil, exampleSecret, exampleTime)
	if err != nil {
		t.Fatal(err)
	}
	body, err := signature.Body(wire)
	if err != nil {
		t.Fatal(err)
	}
	content, err := io.ReadAll(body)
	return string(content), err
}

func TestPublishedExample(t *testing.T) {
	for _, pace := range []func(io.Reader) io.Reader{iotest.OneByteReader, iotest.DataErrReader} {
		if content, err := readExample(t, pace(strings.NewReader(exampleWire))); content != exampleContent || err != nil {
			t.Errorf("got %d bytes, %v", len(content), err)
		}
	}
}

func TestNoCutOfABodyPasses(t *testing.T) {
	const finalBlankLine = 2 // which follows the last signature
	for end := len(exampleWire) - finalBlankLine - 1; end >= 0; end-- {
		if _, err := readExample(t, strings.NewReader(exampleWire[:end])); err == nil {
			t.Fatalf("the first %d bytes passed", end)
		}
		if end < len(exampleWire)-1300 && end > 1000 {
			end -= 900
		}
	}
}

func FuzzSignedChunks(f *testing.F) {
	f.Add(exampleWire)
	f.Add(exampleWire[strings.LastIndex(exampleWire, "0;"):])
	f.Fuzz(func(t *testing.T, wire string) {
		if content, err := readExample(t, strings.NewReader(wire)); err == nil && content != exampleContent {
			t.Fatalf("%d unsigned bytes passed", len(content))
		}
	})
}

func FuzzUnsignedChunks(f *testing.F) {
	f.Add([]byte("3\r\nabc\r\n0\r\nx-amz-checksum-crc32:NSRBwg==\r\n\r\n"))
	f.Add([]byte("3fffffffffffffff\r\nabc"))
	f.Fuzz(func(t *testing.T, wire []byte) {
		decode := func(source io.Reader) ([]byte, bool) {
			content, err := io.ReadAll(&chunkReader{source: bufio.NewReader(source), trailers: map[string]string{}})
			return content, err == nil
		}
		content, ok := decode(bytes.NewReader(wire))
		slowContent, slowOK := decode(iotest.OneByteReader(bytes.NewReader(wire)))
		if ok != slowOK || !bytes.Equal(content, slowContent) {
			t.Fatalf("the result depends on how the bytes arrive: %q, %v and %q, %v", content, ok, slowContent, slowOK)
		}
	})
}

func FuzzVerify(f *testing.F) {
	f.Add(exampleAuthorization, "")
	f.Add("", "X-Amz-Algorithm=AWS4-HMAC-SHA256&X-Amz-Credential=k/20130524/r/s3/aws4_request&X-Amz-Date=20130524T000000Z&X-Amz-Expires=1&X-Amz-SignedHeaders=host&X-Amz-Signature=0")
	f.Fuzz(func(t *testing.T, authorization, rawQuery string) {
		query, _ := url.ParseQuery(rawQuery)
		signature, err := Verify(exampleRequest(authorization), query, exampleSecret, exampleTime)
		if err == nil && (len(query) > 0 || !strings.HasSuffix(exampleAuthorization, "="+signature.value)) {
			t.Fatalf("passed with %+v", signature)
		}
	})
}

func TestARememberedKeyEndsWithItsSecret(t *testing.T) {
	changed := func(string) (secret.Text, bool) { return "another", true }
	for range 2 {
		if _, err := Verify(exampleRequest(exampleAuthorization), nil, exampleSecret, exampleTime); err != nil {
			t.Fatal(err)
		}
		if _, err := Verify(exampleRequest(exampleAuthorization), nil, changed, exampleTime); !errors.Is(err, errSignature) {
			t.Errorf("got %v", err)
		}
	}
}
