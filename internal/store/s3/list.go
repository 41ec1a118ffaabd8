package s3

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/listing"
	"lakegate/workspace"
)

const maxKeys = 1000

// HasFolder implements store.Store.
func (s *Store) HasFolder(ctx context.Context, folder workspace.Path) (bool, error) {
	entries, err := s.List(ctx, folder, listing.Query{Limit: 1})
	return len(entries) > 0, err
}

// List implements store.Store. The store's continuation tokens stay inside this call.
func (s *Store) List(ctx context.Context, folder workspace.Path, query listing.Query) ([]listing.Entry, error) {
	base := folder.AsFolder().String()
	in := &s3.ListObjectsV2Input{Bucket: s.bucket, Prefix: aws.String(base + query.Prefix), EncodingType: types.EncodingTypeUrl}
	if !query.Recursive {
		in.Delimiter = aws.String("/")
	}
	if strings.Trim(query.Prefix, ". ") == "" && query.Prefix != "" {
		// MinIO takes the start of a name such as ".crc" for a dot segment, and refuses it.
		in.Prefix, query.After = aws.String(base), max(query.After, before(query.Prefix))
	}
	if query.After != "" {
		in.StartAfter = aws.String(base + query.After)
	}

	var entries []listing.Entry
	for len(entries) < query.Limit {
		// One more than is missing: a store may repeat the prefix that StartAfter lies
		// in, and MinIO answers a limit of one without looking beyond an exact match.
		in.MaxKeys = aws.Int32(int32(min(query.Limit-len(entries)+1, maxKeys))) //nolint:gosec // at most maxKeys
		out, err := s.client.ListObjectsV2(ctx, in)
		if err = classify(err); isAbsent(err) && len(entries) == 0 {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		page, err := entriesOf(out, base)
		if err != nil {
			return nil, err
		}
		for _, entry := range page {
			if entry.Key > query.Prefix && !strings.HasPrefix(entry.Key, query.Prefix) {
				return entries[:min(len(entries), query.Limit)], nil
			}
			if strings.HasPrefix(entry.Key, query.Prefix) && (query.After == "" || entry.Key > query.After) {
				entries = append(entries, entry)
			}
		}
		if !aws.ToBool(out.IsTruncated) {
			break
		}
		if next := aws.ToString(out.NextContinuationToken); next == "" || next == aws.ToString(in.ContinuationToken) {
			return nil, fault.New(fault.Unavailable, "the store cut a listing short")
		}
		in.ContinuationToken = out.NextContinuationToken
	}
	return entries[:min(len(entries), query.Limit)], nil
}

// before returns a position shortly before a name that ends in an ASCII character.
func before(name string) string {
	last := len(name) - 1
	return name[:last] + string(rune(name[last]-1)) + "\U0010FFFF"
}

// entriesOf merges a page's keys and prefixes, relative to base.
func entriesOf(out *s3.ListObjectsV2Output, base string) ([]listing.Entry, error) {
	entries := make([]listing.Entry, 0, len(out.Contents)+len(out.CommonPrefixes))
	for _, content := range out.Contents {
		entries = append(entries, listing.Entry{
			Key:      aws.ToString(content.Key),
			Size:     aws.ToInt64(content.Size),
			ETag:     object.BareETag(aws.ToString(content.ETag)),
			Modified: aws.ToTime(content.LastModified),
		})
	}
	for _, prefix := range out.CommonPrefixes {
		entries = append(entries, listing.Entry{Key: aws.ToString(prefix.Prefix), IsPrefix: true})
	}

	valid := entries[:0]
	for _, entry := range entries {
		if out.EncodingType == types.EncodingTypeUrl {
			var err error
			if entry.Key, err = url.QueryUnescape(entry.Key); err != nil {
				return nil, fault.Wrap(fault.Unavailable, err, "the store's listing is malformed")
			}
		}
		var inside bool
		entry.Key, inside = strings.CutPrefix(entry.Key, base)
		if _, err := workspace.ParsePath(entry.Key); inside && err == nil {
			valid = append(valid, entry)
		}
	}
	slices.SortFunc(valid, func(a, b listing.Entry) int { return cmp.Compare(a.Key, b.Key) })
	return valid, nil
}
