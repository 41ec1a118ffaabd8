package s3door

import (
	"cmp"
	"encoding/base64"
	"encoding/xml"
	"net/http"
	"strings"
	"unicode/utf8"

	"lakegate/internal/lake"
	"lakegate/listing"
)

// A listRequest holds what all four listings of a bucket have in common.
type listRequest struct {
	lake.Selection
	encoding string
}

func (c *call) listRequest(limitName, after string) (request listRequest, err error) {
	request.Root, request.Delimiter, request.After = c.bucket, c.query.Get("delimiter"), after
	if request.encoding = c.query.Get("encoding-type"); request.encoding != "" && request.encoding != "url" {
		return request, invalidArgument(`the only encoding-type is "url"`)
	}
	if !utf8.ValidString(after) || !utf8.ValidString(request.Delimiter) || strings.ContainsRune(after, 0) {
		return request, invalidArgument("a position and a delimiter must be UTF-8 with no NUL")
	}
	if request.Limit, err = c.pageSize(limitName); err != nil {
		return request, err
	}
	if request.Prefix, err = lake.ParsePrefix(c.query.Get("prefix")); err != nil {
		return request, invalidArgument("%v", err)
	}
	return request, nil
}

// name encodes a key as asked. Both ways of decoding a URL read %20 and %2B alike.
func (r listRequest) name(key string) text {
	if r.encoding != "" {
		return text(appendEncoded(nil, key))
	}
	return text(key)
}

type commonPrefix struct{ Prefix text }

type listHead struct {
	Name         text
	Prefix       text
	Delimiter    text `xml:",omitempty"`
	MaxKeys      int
	EncodingType string `xml:",omitempty"`
	IsTruncated  bool
}

// A listResult is a page in the terms of the three listings of objects.
type listResult struct {
	listRequest
	head    listHead
	entries []listing.Entry
	// next is the last key or prefix, if more follow.
	next string
}

func (c *call) list(after string) (result listResult, err error) {
	if result.listRequest, err = c.listRequest("max-keys", after); err != nil {
		return result, err
	}
	page, err := c.session.List(c.context(), result.Selection)
	if err != nil {
		return result, err
	}
	result.head = listHead{
		Name: text(c.bucketName()), Prefix: result.name(result.Prefix.String()), Delimiter: result.name(result.Delimiter),
		MaxKeys: result.Limit, EncodingType: result.encoding, IsTruncated: page.Truncated,
	}
	if result.entries = page.Entries; page.Truncated {
		result.next = page.Entries[len(page.Entries)-1].Key
	}
	return result, nil
}

func listObjects(c *call) error {
	result, err := c.list(c.query.Get("marker"))
	if err != nil {
		return err
	}
	// S3 leaves this one field of a V1 listing unencoded, and botocore does not decode it.
	result.head.Prefix = text(result.Prefix.String())
	return c.replyAround(http.StatusOK, struct {
		XMLName xml.Name `xml:"http://s3.amazonaws.com/doc/2006-03-01/ ListBucketResult"`
		listHead
		Marker     text
		NextMarker text `xml:",omitempty"`
	}{
		listHead: result.head, Marker: result.name(result.After), NextMarker: result.name(result.next),
	}, result.spell(objectForm{element: "Contents", withOwner: true}))
}

func listObjectsV2(c *call) error {
	if c.query.Get("list-type") != "2" {
		return invalidArgument("the only list-type is 2")
	}
	after := c.query.Get("start-after")
	var token *string
	if values, given := c.query["continuation-token"]; given {
		token = &values[0]
		position, err := decodeToken(*token)
		if err != nil {
			return err
		}
		after = cmp.Or(position, after)
	}
	result, err := c.list(after)
	if err != nil {
		return err
	}
	return c.replyAround(http.StatusOK, struct {
		XMLName xml.Name `xml:"http://s3.amazonaws.com/doc/2006-03-01/ ListBucketResult"`
		listHead
		KeyCount              int
		StartAfter            text `xml:",omitempty"`
		ContinuationToken     *string
		NextContinuationToken string `xml:",omitempty"`
	}{
		listHead: result.head, KeyCount: len(result.entries),
		StartAfter: result.name(c.query.Get("start-after")), ContinuationToken: token, NextContinuationToken: encodeToken(result.next),
	}, result.spell(objectForm{element: "Contents", withOwner: c.query.Get("fetch-owner") == "true"}))
}

func listVersions(c *call) error {
	marker := c.query.Get("version-id-marker")
	if err := checkVersion(marker); err != nil {
		return err
	}
	result, err := c.list(c.query.Get("key-marker"))
	if err != nil {
		return err
	}
	nextVersion := ""
	if result.next != "" {
		nextVersion = nullVersion
	}
	return c.replyAround(http.StatusOK, struct {
		XMLName xml.Name `xml:"http://s3.amazonaws.com/doc/2006-03-01/ ListVersionsResult"`
		listHead
		KeyMarker           text
		VersionIDMarker     string `xml:"VersionIdMarker"`
		NextKeyMarker       text   `xml:",omitempty"`
		NextVersionIDMarker string `xml:"NextVersionIdMarker,omitempty"`
	}{
		listHead: result.head, KeyMarker: result.name(result.After), VersionIDMarker: marker,
		NextKeyMarker: result.name(result.next), NextVersionIDMarker: nextVersion,
	}, result.spell(objectForm{element: "Version", withOwner: true, withVersion: true}))
}

// A continuation token is the last name that the caller was shown, and nothing
// more. It is URL-safe, since DuckDB does not unescape it.
func encodeToken(position string) string {
	return base64.RawURLEncoding.EncodeToString([]byte(position))
}

func decodeToken(token string) (string, error) {
	position, err := base64.RawURLEncoding.DecodeString(token)
	if err != nil {
		return "", invalidArgument("the continuation token is not one that this gateway gave")
	}
	return string(position), nil
}
