package azure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blob"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/workspace"
)

var errOtherRange = fault.New(fault.Unavailable, "the store answered with another range than it was asked for")

// Read implements store.Store.
func (s *Store) Read(ctx context.Context, key workspace.Path, read object.Read) (content *object.Content, err error) {
	if !isStorable(key.String()) {
		return nil, object.ErrNotFound
	}
	if !key.IsFolder() && !read.InfoOnly && read.Part == 0 && (read.Range == nil || read.Range.First != object.Unbounded) {
		// A range is refused for a folder's blob too, so that case takes the longer way.
		if content, err = s.readAtOnce(ctx, key.String(), read.Range); !errors.Is(err, fault.InvalidRange) {
			return content, err
		}
	}
	for range maxTries {
		if content, err = s.lookAndRead(ctx, key, read); !errors.Is(err, errChanged) {
			return content, err
		}
	}
	return nil, fault.New(fault.Throttled, "the object keeps changing; try again")
}

func (s *Store) readAtOnce(ctx context.Context, name string, asked *object.Range) (*object.Content, error) {
	var piece blob.HTTPRange
	if asked != nil {
		if piece.Offset = asked.First; asked.Last != object.Unbounded && asked.Last < 1<<62 {
			piece.Count = asked.Last - asked.First + 1
		}
	}
	content, err := s.download(ctx, name, &blob.DownloadStreamOptions{Range: piece})
	if err != nil {
		return nil, err
	}
	if wanted, err := asked.Within(content.Size); err != nil || wanted != content.Span {
		content.Close()
		return nil, cmp.Or(err, errOtherRange)
	}
	return content, nil
}

// lookAndRead serves the reads whose span depends on the blob.
func (s *Store) lookAndRead(ctx context.Context, key workspace.Path, read object.Read) (*object.Content, error) {
	found, err := s.current(ctx, key)
	if found == nil {
		return nil, cmp.Or(err, object.ErrNotFound)
	}
	content := &object.Content{Info: found.Info}
	if read.Part == 0 {
		content.Span, err = read.Range.Within(found.Size)
	} else {
		content.Span, content.Parts, err = found.kept.Part(read.Part, found.kept.Size)
	}
	if err == nil && !read.InfoOnly {
		content.Body, err = s.open(ctx, found, content.Span)
	}
	if err != nil {
		return nil, err
	}
	return content, nil
}

// current returns what a key holds now, or nil.
func (s *Store) current(ctx context.Context, key workspace.Path) (*version, error) {
	if key.IsFolder() {
		return s.folderKey(ctx, key)
	}
	found, err := s.stat(ctx, key.String())
	if found == nil || found.isFolder {
		return nil, err
	}
	return found, nil
}

// open reads a span of one version, and gives errChanged if there is another by now.
func (s *Store) open(ctx context.Context, of *version, span object.Span) (io.ReadCloser, error) {
	if span.Length == 0 {
		return http.NoBody, nil
	}
	content, err := s.download(ctx, of.name, &blob.DownloadStreamOptions{
		Range: blob.HTTPRange{Offset: span.Offset, Count: span.Length}, AccessConditions: of.unchanged(),
	})
	if err != nil {
		return nil, err
	}
	if content.Span != span {
		content.Close()
		return nil, errOtherRange
	}
	return content.Body, nil
}

func (s *Store) download(ctx context.Context, name string, options *blob.DownloadStreamOptions) (*object.Content, error) {
	out, err := s.client.NewBlobClient(name).DownloadStream(ctx, options)
	if err = classify(err); isAbsent(err) {
		return nil, object.ErrNotFound
	} else if err != nil {
		return nil, err
	}
	content := &object.Content{Body: out.Body, Span: object.Span{Length: valueOf(out.ContentLength)}}
	size, digest := content.Span.Length, out.ContentMD5
	if out.ContentRange != nil {
		var last int64
		_, err = fmt.Sscanf(*out.ContentRange, "bytes %d-%d/%d", &content.Span.Offset, &last, &size)
		digest = out.BlobContentMD5
	}
	found := properties{out.ETag, size, out.LastModified, blob.HTTPHeaders{
		BlobCacheControl: out.CacheControl, BlobContentDisposition: out.ContentDisposition, BlobContentEncoding: out.ContentEncoding,
		BlobContentLanguage: out.ContentLanguage, BlobContentType: out.ContentType, BlobContentMD5: digest,
	}, out.Metadata}.version(name)
	switch content.Info = found.Info; {
	case found.isFolder:
		err = object.ErrNotFound
	case err != nil || out.ContentLength == nil:
		err = errOtherRange
	default:
		return content, nil
	}
	content.Close()
	return nil, err
}
