package s3

import (
	"cmp"
	"context"
	"encoding/xml"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	smithytime "github.com/aws/smithy-go/time"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/listing"
)

// A page is a reply to ListObjectsV2, as text.
type page struct {
	IsTruncated, EncodingType string
	Contents                  []listedKey
	CommonPrefixes            []listedPrefix
}

type (
	listedKey    struct{ Key, LastModified, ETag, Size string }
	listedPrefix struct{ Prefix string }
)

// longestPage has room for 1,000 keys of 1,024 bytes in which every byte is escaped.
const longestPage = 8 << 20

// listPage asks for keys in URL encoding, which not every store grants. It does not classify its error.
func (s *Store) listPage(ctx context.Context, query url.Values) (p page, err error) {
	query.Set("list-type", "2")
	query.Set("encoding-type", "url")
	err = s.direct.do(ctx, call{method: http.MethodGet, query: query}, func(response *http.Response) error {
		text, err := readPage(response)
		if err != nil {
			return err
		}
		var plain bool
		if p, plain = scanPage(text); plain {
			return nil
		}
		p = page{}
		return xml.NewDecoder(strings.NewReader(text)).Decode(&p)
	})
	return p, err
}

func readPage(response *http.Response) (string, error) {
	defer response.Body.Close()
	var text strings.Builder
	text.Grow(int(min(max(response.ContentLength, 0), longestPage)))
	_, err := io.Copy(&text, io.LimitReader(response.Body, longestPage))
	return text.String(), err
}

// entries merges the keys and prefixes, relative to base.
func (p *page) entries(base string) (entries []listing.Entry, truncated bool, err error) {
	if truncated, err = strconv.ParseBool(strings.TrimSpace(p.IsTruncated)); err != nil {
		return nil, false, errNoListing // such as a proxy's page, which must not pass for a listing of nothing
	}
	entries = make([]listing.Entry, 0, len(p.Contents)+len(p.CommonPrefixes))
	add := func(entry listing.Entry, entryErr error) {
		var keyErr error
		if p.EncodingType == "url" {
			entry.Key, keyErr = url.QueryUnescape(entry.Key)
		}
		var inside bool
		if entry.Key, inside = strings.CutPrefix(entry.Key, base); inside {
			entries = append(entries, entry)
		}
		err = cmp.Or(err, entryErr, keyErr)
	}
	for _, key := range p.Contents {
		add(key.entry())
	}
	for _, prefix := range p.CommonPrefixes {
		add(listing.Entry{Key: prefix.Prefix, IsPrefix: true}, nil)
	}
	if err != nil {
		return nil, false, fault.Wrap(fault.Unavailable, err, "the store's listing is malformed")
	}
	slices.SortFunc(entries, func(a, b listing.Entry) int { return cmp.Compare(a.Key, b.Key) })
	return entries, truncated, nil
}

func (k listedKey) entry() (entry listing.Entry, err error) {
	entry.Key, entry.ETag = k.Key, object.BareETag(k.ETag)
	if entry.Modified, err = time.Parse(time.RFC3339, k.LastModified); k.LastModified == "" {
		err = nil
	} else if err != nil {
		entry.Modified, err = smithytime.ParseDateTime(k.LastModified) // slower, and takes a time with no zone
	}
	if err == nil && k.Size != "" {
		entry.Size, err = strconv.ParseInt(k.Size, 10, 64)
	}
	return entry, err
}
