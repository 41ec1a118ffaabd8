package azure

import (
	"cmp"
	"context"
	"errors"

	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blob"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/container"

	"lakegate/internal/fault"
)

const maxPage = 5000

// A scope says which blobs to scan.
type scope struct {
	prefix string
	// from only saves work: a service may begin earlier.
	from string
	// oneLevel gives a prefix for each subfolder.
	oneLevel bool
	// pageSize is that of the first page. Each next one is larger.
	pageSize int
}

// An item is a blob, or a prefix if blob is nil.
type item struct {
	name string
	blob *version
}

// scan passes pages to visit, in the service's order, until that is done.
func (s *Store) scan(ctx context.Context, where scope, visit func([]item) (done bool, err error)) error {
	var marker *string
	for {
		page, next, err := s.fetch(ctx, where, marker)
		switch refused := errors.Is(err, fault.Invalid) || isAbsent(err); {
		case refused && marker == nil && where.from != "":
			where.from = ""
			continue
		case isAbsent(err) && marker == nil && where.prefix != "":
			// A hierarchical namespace says so of a prefix that passes through a file.
			// So does a wrong endpoint of everything, which must not pass for empty.
			if _, _, topErr := s.fetch(ctx, scope{pageSize: 1}, nil); !isAbsent(topErr) {
				return nil
			}
			fallthrough
		case isAbsent(err):
			return fault.Wrap(fault.Unavailable, err, "the store refused its listing, or broke it off")
		case err != nil:
			return err
		}
		if done, err := visit(page); done || err != nil || valueOf(next) == "" {
			return err
		}
		if valueOf(next) == valueOf(marker) {
			return fault.New(fault.Unavailable, "the store's listing does not advance")
		}
		marker, where.pageSize = next, min(4*where.pageSize, maxPage)
	}
}

func (s *Store) fetch(ctx context.Context, where scope, marker *string) (page []item, next *string, err error) {
	options := container.ListBlobsFlatOptions{
		Include: container.ListBlobsInclude{Metadata: true}, Marker: marker,
		MaxResults: new(int32(min(where.pageSize, maxPage))), //nolint:gosec // at most maxPage
	}
	if where.prefix != "" {
		options.Prefix = &where.prefix
	}
	if where.from != "" {
		options.StartFrom = &where.from
	}
	var blobs []*container.BlobItem
	if where.oneLevel {
		out, err := s.client.NewListBlobsHierarchyPager("/", &container.ListBlobsHierarchyOptions{
			Include: options.Include, Marker: marker, MaxResults: options.MaxResults, Prefix: options.Prefix, StartFrom: options.StartFrom,
		}).NextPage(ctx)
		if err != nil || out.Segment == nil {
			return nil, nil, cmp.Or(classify(err), errNoListing)
		}
		for _, prefix := range out.Segment.BlobPrefixes {
			page = append(page, item{name: valueOf(prefix.Name)})
		}
		blobs, next = out.Segment.BlobItems, out.NextMarker
	} else {
		out, err := s.client.NewListBlobsFlatPager(&options).NextPage(ctx)
		if err != nil || out.Segment == nil {
			return nil, nil, cmp.Or(classify(err), errNoListing)
		}
		blobs, next = out.Segment.BlobItems, out.NextMarker
	}
	for _, listed := range blobs {
		name, has := valueOf(listed.Name), valueOf(listed.Properties)
		found := properties{has.ETag, valueOf(has.ContentLength), has.LastModified, blob.HTTPHeaders{BlobContentMD5: has.ContentMD5}, listed.Metadata}
		page = append(page, item{name, found.version(name)})
	}
	return page, next, nil
}

var errNoListing = fault.New(fault.Unavailable, "the store's endpoint does not list as Azure does")
