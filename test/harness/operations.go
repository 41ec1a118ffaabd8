package harness

import (
	"cmp"
	"crypto/md5"
	"encoding/base64"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// A Listing says what to list. Path is BUCKET/PREFIX.
type Listing struct {
	Path, Delimiter, After string
	// PageSize is 1000 if it is not set.
	PageSize int
	V1       bool
}

// ListPage asks for one page, URL-encoded.
func (c *Client) ListPage(listing Listing, position string) *Reply {
	bucket, prefix, _ := strings.Cut(listing.Path, "/")
	query := Pairs{"prefix": prefix, "encoding-type": "url", "max-keys": strconv.Itoa(cmp.Or(listing.PageSize, 1000))}
	optional := Pairs{"delimiter": listing.Delimiter, "list-type": "2", "start-after": listing.After, "continuation-token": position}
	if listing.V1 {
		optional = Pairs{"delimiter": listing.Delimiter, "marker": cmp.Or(position, listing.After)}
	}
	for name, value := range optional {
		if value != "" {
			query[name] = value
		}
	}
	return c.Send(Request{Method: http.MethodGet, Path: bucket, Query: query})
}

// List returns the keys and prefixes of every page, merged. It ends the test
// unless each page is sorted and full, and a truncated one is followed by more.
func (c *Client) List(listing Listing) (names []string) {
	c.T.Helper()
	for position := ""; ; {
		var page struct {
			IsTruncated                       bool
			NextContinuationToken, NextMarker string
			Keys                              []string `xml:"Contents>Key"`
			Prefixes                          []string `xml:"CommonPrefixes>Prefix"`
		}
		c.ListPage(listing, position).Decode(&page)
		keys, prefixes := c.unescape(page.Keys...), c.unescape(page.Prefixes...)
		all := slices.Sorted(slices.Values(slices.Concat(keys, prefixes)))
		size := cmp.Or(listing.PageSize, 1000)
		if !slices.IsSorted(keys) || !slices.IsSorted(prefixes) || len(all) > size || page.IsTruncated && len(all) < size ||
			position != "" && (len(all) == 0 || all[0] <= names[len(names)-1]) {
			c.T.Fatalf("%+v: after %q comes the faulty page %+v", listing, names, page)
		}
		if names = append(names, all...); !page.IsTruncated {
			return names
		}
		position = page.NextContinuationToken + c.unescape(page.NextMarker)[0]
	}
}

func (c *Client) unescape(encoded ...string) (names []string) {
	c.T.Helper()
	for _, text := range encoded {
		name, err := url.QueryUnescape(text)
		Check(c.T, err)
		names = append(names, name)
	}
	return names
}

// Names lists BUCKET/FOLDER/ with names relative to it. "." is the folder's own key.
func (c *Client) Names(folder, delimiter string) []string {
	c.T.Helper()
	_, prefix, _ := strings.Cut(folder, "/")
	names := c.List(Listing{Path: folder, Delimiter: delimiter})
	for i, name := range names {
		names[i] = cmp.Or(strings.TrimPrefix(name, prefix), ".")
	}
	return names
}

// WantTree ends the test unless a flat listing of a folder has exactly these names.
func (c *Client) WantTree(folder string, names ...string) {
	c.T.Helper()
	if got := c.Names(folder, ""); !slices.Equal(got, names) {
		c.T.Fatalf("%s sees %q in %s, want %q", c.AccessKey, got, folder, names)
	}
}

// DeleteRequest returns a DeleteObjects call, with the Content-MD5 that some servers need.
func DeleteRequest(bucket string, keys ...string) Request {
	body := []byte("<Delete>")
	for _, key := range keys {
		body = fmt.Appendf(body, "<Object><Key>%s</Key></Object>", html.EscapeString(key))
	}
	body = append(body, "</Delete>"...)
	digest := md5.Sum(body)
	return Request{
		Method: http.MethodPost, Path: bucket, Query: Pairs{"delete": ""}, Body: body,
		Header: Pairs{"Content-MD5": base64.StdEncoding.EncodeToString(digest[:])},
	}
}

// An Upload is a multipart upload.
type Upload struct {
	*Client
	Path, ID string
}

// StartUpload ends the test unless an upload begins.
func (c *Client) StartUpload(path string, header ...Pairs) Upload {
	c.T.Helper()
	reply := c.Send(Request{Method: http.MethodPost, Path: path, Query: Pairs{"uploads": ""}, Header: merged(header)})
	return Upload{c, path, reply.OK().First("UploadId")}
}

// PartRequest returns an UploadPart call.
func (u Upload) PartRequest(number int, content string, header ...Pairs) Request {
	return Request{
		Method: http.MethodPut, Path: u.Path, Body: []byte(content), Header: merged(header),
		Query: Pairs{"uploadId": u.ID, "partNumber": strconv.Itoa(number)},
	}
}

// PutPart sends UploadPart, or UploadPartCopy with a CopySource.
func (u Upload) PutPart(number int, content string, header ...Pairs) *Reply {
	return u.Send(u.PartRequest(number, content, header...))
}

// Call sends ListParts (GET), AbortMultipartUpload (DELETE) or a completion (POST).
func (u Upload) Call(method, body string, header ...Pairs) *Reply {
	return u.Send(Request{Method: method, Path: u.Path, Query: Pairs{"uploadId": u.ID}, Body: []byte(body), Header: merged(header)})
}

// Complete completes the upload with parts 1, 2, … that have these ETags.
func (u Upload) Complete(etags []string, header ...Pairs) *Reply {
	var parts strings.Builder
	for i, etag := range etags {
		fmt.Fprintf(&parts, "<Part><PartNumber>%d</PartNumber><ETag>%s</ETag></Part>", i+1, etag)
	}
	return u.Call(http.MethodPost, "<CompleteMultipartUpload>"+parts.String()+"</CompleteMultipartUpload>", header...)
}
