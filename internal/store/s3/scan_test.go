package s3

import (
	"encoding/xml"
	"net/http"
	"slices"
	"strings"
	"testing"

	"lakegate/test/servers"
)

const plainPage = `<?xml version="1.0" encoding="UTF-8"?>
<ListBucketResult xmlns="http://s3.amazonaws.com/doc/2006-03-01/"><Name>b</Name><Prefix>a/</Prefix><IsTruncated>true</IsTruncated>
 <Contents><Key>a/&lt;é&amp;amp;</Key><LastModified>2026-01-02T03:04:05.678Z</LastModified><ETag>&#34;e&quot;</ETag><Size>7</Size>
  <Owner><ID>1</ID><Key>not the object's</Key></Owner></Contents>
 <CommonPrefixes><Prefix>a/b/</Prefix></CommonPrefixes><EncodingType>url</EncodingType></ListBucketResult>`

func TestThePlainFormIsScannedAndNoPartOfIt(t *testing.T) {
	if p, plain := scanPage(plainPage); !plain || !slices.Equal(p.Contents, []listedKey{{"a/<é&amp;", "2026-01-02T03:04:05.678Z", `"e"`, "7"}}) {
		t.Fatalf("got %+v, %v", p, plain)
	}
	for length := range len(plainPage) {
		if p, plain := scanPage(plainPage[:length]); plain {
			t.Fatalf("the first %d bytes pass for %+v", length, p)
		}
	}
}

func TestRealStoresSendThePlainForm(t *testing.T) {
	for _, server := range []*servers.Server{servers.MinIO, servers.Versity} {
		query := map[string][]string{"list-type": {"2"}, "delimiter": {"/"}, "encoding-type": {"url"}}
		err := openBucket(t, server, "a", "b/c").direct.do(t.Context(), call{method: http.MethodGet, query: query}, func(response *http.Response) error {
			text, err := readPage(response)
			if p, plain := scanPage(text); !plain || len(p.Contents) != 1 || len(p.CommonPrefixes) != 1 {
				t.Errorf("%s: %+v from %s", server.Name, p, text)
			}
			return err
		})
		if err != nil {
			t.Error(err)
		}
	}
}

// FuzzScanPage holds the scanner to encoding/xml on all well-formed XML.
func FuzzScanPage(f *testing.F) {
	f.Add(plainPage)
	for _, other := range []string{"<![CDATA[x]]>", "<!-- <Key>x</Key> -->", "&#x41;", "\r\n", "<b>x</b>", "<b/>", "</Key><Key>x", "</Key><s3:Key>x</s3:Key><Key>"} {
		f.Add(strings.Replace(plainPage, "<Key>", "<Key>"+other, 1))
	}
	f.Fuzz(func(t *testing.T, text string) {
		var want page
		got, plain := scanPage(text)
		if !plain || xml.Unmarshal([]byte(text), &want) != nil {
			return
		}
		if got.IsTruncated != want.IsTruncated || got.EncodingType != want.EncodingType ||
			!slices.Equal(got.Contents, want.Contents) || !slices.Equal(got.CommonPrefixes, want.CommonPrefixes) {
			t.Errorf("got %+v, want %+v", got, want)
		}
		_, _, _ = got.entries("a/")
	})
}
