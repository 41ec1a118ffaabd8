package s3door

import (
	"encoding/xml"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/aws/smithy-go/encoding/httpbinding"

	"lakegate/internal/lake"
	"lakegate/proxy/internal/wire"
	"lakegate/workspace"
)

func FuzzRange(f *testing.F) {
	f.Add("bytes=0-9", int64(5))
	f.Add("bytes=-99999999999999999999", int64(5))
	f.Fuzz(func(t *testing.T, header string, size int64) {
		parsed := wire.ParseRange(header)
		if parsed == nil || size < 0 {
			return
		}
		if again := wire.ParseRange(parsed.String()); again == nil || *again != *parsed {
			t.Fatalf("%+v goes to the store as %q", parsed, parsed)
		}
		if span, err := parsed.Within(size); err == nil && (span.Offset < 0 || span.Length < 1 || span.Length > size-span.Offset) {
			t.Fatalf("%+v lies outside %d bytes", span, size)
		}
	})
}

func FuzzCopySource(f *testing.F) {
	f.Add("/sales/a%20b+c?versionId=null")
	f.Add("sales/a/%2e%2e/b")
	f.Fuzz(func(t *testing.T, header string) {
		path, err := parseCopySource(header)
		if err != nil {
			return
		}
		if again, err := parseCopySource(url.PathEscape(path.String())); again != path || err != nil || strings.Contains("/"+path.String()+"/", "/../") {
			t.Fatalf("%q comes back as %q, %v", path, again, err)
		}
	})
}

func FuzzPrefix(f *testing.F) {
	f.Add("a/b/..")
	f.Add("a//-")
	f.Fuzz(func(t *testing.T, text string) {
		prefix, err := lake.ParsePrefix(text)
		if err != nil {
			return
		}
		if _, err := workspace.ParsePath(text[:strings.LastIndex(text, "/")+1]); err != nil || prefix.String() != text {
			t.Fatalf("%q passed as %q: %v", text, prefix, err)
		}
	})
}

func FuzzHost(f *testing.F) {
	f.Add("sales.s3.localhost:9100", "key")
	f.Add("[::1]:80", "sales/key")
	f.Fuzz(func(t *testing.T, host, path string) {
		resource := resourceOf(&http.Request{Host: host, URL: &url.URL{Path: "/" + path}}, []string{"localhost", "s3.localhost"})
		if bucket, inHost := strings.CutSuffix(resource, "/"+path); resource != path && (!inHost || !strings.Contains(host, bucket+".")) {
			t.Fatalf("got %q", resource)
		}
	})
}

// A name that XML can hold at all comes back from a listing, and from a token, as it was.
func FuzzNames(f *testing.F) {
	f.Add("a&b<\"c\">]]>\r\n")
	f.Fuzz(func(t *testing.T, name string) {
		if position, err := decodeToken(encodeToken(name)); position != name || err != nil {
			t.Fatalf("the token gives %q, %v", position, err)
		}
		if _, err := workspace.ParsePath(name); err != nil {
			return
		}
		encoded, err := xml.Marshal(commonPrefix{text(name)})
		var decoded struct{ Prefix string }
		if err != nil || xml.Unmarshal(encoded, &decoded) == nil && decoded.Prefix != name {
			t.Fatalf("%s reads as %q, %v", encoded, decoded.Prefix, err)
		}
	})
}

func FuzzEncodedNames(f *testing.F) {
	for b := range 256 {
		f.Add(string([]byte{'a', byte(b)}))
	}
	f.Fuzz(func(t *testing.T, name string) {
		if got, want := string(appendEncoded(nil, name)), httpbinding.EscapePath(name, false); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
