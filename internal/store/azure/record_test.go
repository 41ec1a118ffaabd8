package azure

import (
	"encoding/base64"
	"errors"
	"maps"
	"testing"

	"lakegate/internal/object"
)

func FuzzAttributesRoundTrip(f *testing.F) {
	f.Add("plain", "text")
	f.Add("lakegate", "e30=")
	f.Add("hdi_isfolder", "true")
	f.Add("1st-name", " é\xff")
	f.Fuzz(func(t *testing.T, name, value string) {
		given := object.Attributes{Headers: map[string]string{"Content-Type": value}, Metadata: map[string]string{name: value}}
		headers, metadata, err := record{}.encode(given)
		if errors.Is(err, errTooMuch) && len(name)+len(value) > 400 {
			return
		}
		check(t, err)
		got := properties{headers: *headers, metadata: metadata}.version("file")
		if got.isFolder || !maps.Equal(got.Headers, given.Headers) || !maps.Equal(got.Metadata, given.Metadata) {
			t.Errorf("put %+v, and read %+v", given, got)
		}
	})
}

// Whoever can write to a shortcut's target can write any record.
func FuzzForeignRecord(f *testing.F) {
	const start = `{"size": 10, "md5": "AQ==", "etag": "781e5e245d69b566979b86e28d23f2c7-2", `
	f.Add(start+`"parts": [[6, 1], [4, 1]]}`, 2)
	f.Add(start+`"parts": [[-6, 1], [4611686018427387904, 4]]}`, 2)
	f.Fuzz(func(t *testing.T, text string, number int) {
		blob := properties{size: 10, metadata: map[string]*string{recordName: new(base64.StdEncoding.EncodeToString([]byte(text)))}}
		blob.headers.BlobContentMD5 = []byte{1}
		got := blob.version("file")
		span, _, _ := got.kept.Part(number, got.kept.Size)
		if got.Size != 10 || !etagShape.MatchString(got.ETag) || span.Offset < 0 || span.Length < 0 || span.Offset+span.Length > 10 {
			t.Errorf("%+v has the part %+v", got, span)
		}
	})
}
