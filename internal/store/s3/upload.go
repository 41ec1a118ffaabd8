package s3

import (
	"context"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/internal/store/remote"
	"lakegate/workspace"
)

// StartUpload implements store.Store.
func (s *Store) StartUpload(ctx context.Context, key workspace.Path, attributes object.Attributes) (string, error) {
	out, err := s.client.CreateMultipartUpload(ctx, &s3.CreateMultipartUploadInput{
		Bucket: s.bucket, Key: aws.String(key.String()), Metadata: attributes.Metadata,
	}, withHeaders(attributes.Headers))
	if err != nil {
		return "", classify(err)
	}
	if aws.ToString(out.UploadId) == "" {
		return "", fault.New(fault.Unavailable, "the store did not confirm the start of the upload")
	}
	return *out.UploadId, nil
}

// PutPart implements store.Store.
func (s *Store) PutPart(ctx context.Context, upload store.Upload, number int, body object.Body) (object.Part, error) {
	content, err := s.prepare(body, false)
	if err != nil {
		return object.Part{}, err
	}
	out, err := s.client.UploadPart(ctx, &s3.UploadPartInput{
		Bucket: s.bucket, Key: aws.String(upload.Key.String()), UploadId: &upload.ID, PartNumber: partNumber(number),
		Body: content.Reader, ContentLength: &content.wireSize,
	}, content.options...)
	if err = content.finish(err); err != nil {
		return object.Part{}, err
	}
	return object.Part{
		Number: number, ETag: object.BareETag(aws.ToString(out.ETag)), Size: content.size, Modified: writtenAt(out.ResultMetadata),
	}, nil
}

// ListParts implements store.Store.
func (s *Store) ListParts(ctx context.Context, upload store.Upload) ([]object.Part, error) {
	var parts []object.Part
	pages := s3.NewListPartsPaginator(s.client, &s3.ListPartsInput{
		Bucket: s.bucket, Key: aws.String(upload.Key.String()), UploadId: &upload.ID,
	}, func(o *s3.ListPartsPaginatorOptions) { o.StopOnDuplicateToken = true })
	for pages.HasMorePages() {
		page, err := pages.NextPage(ctx)
		if err != nil {
			return nil, classify(err)
		}
		if page.IsTruncated == nil {
			return nil, errNoListing
		}
		for _, part := range page.Parts {
			parts = append(parts, object.Part{
				Number: int(aws.ToInt32(part.PartNumber)), ETag: object.BareETag(aws.ToString(part.ETag)),
				Size: aws.ToInt64(part.Size), Modified: aws.ToTime(part.LastModified),
			})
		}
	}
	return parts, nil
}

// CompleteUpload implements store.Store.
func (s *Store) CompleteUpload(ctx context.Context, target store.Target, id string, parts []object.Part) (object.Info, error) {
	var size int64
	list := make([]types.CompletedPart, len(parts))
	for i, part := range parts {
		list[i] = types.CompletedPart{PartNumber: partNumber(part.Number), ETag: quoted(part.ETag)}
		size += part.Size
	}
	held, err := s.claimAndGuard(ctx, target)
	if err != nil {
		return object.Info{}, err
	}
	defer held.release()
	out, err := s.client.CompleteMultipartUpload(remote.Lengthy(ctx), &s3.CompleteMultipartUploadInput{
		Bucket: s.bucket, Key: aws.String(target.Key.String()), UploadId: &id,
		MultipartUpload: &types.CompletedMultipartUpload{Parts: list},
		IfMatch:         held.ifMatch, IfNoneMatch: held.ifNoneMatch,
	}, once)
	if err != nil {
		return object.Info{}, classify(err)
	}
	if out.ETag == nil {
		return object.Info{}, fault.New(fault.Unavailable, "the store did not confirm the upload")
	}
	return object.Info{Size: size, ETag: object.BareETag(*out.ETag), Modified: writtenAt(out.ResultMetadata)}, nil
}

// AbortUpload implements store.Store.
func (s *Store) AbortUpload(ctx context.Context, upload store.Upload) error {
	_, err := s.client.AbortMultipartUpload(ctx, &s3.AbortMultipartUploadInput{
		Bucket: s.bucket, Key: aws.String(upload.Key.String()), UploadId: &upload.ID,
	})
	return classify(err)
}

func partNumber(number int) *int32 { return aws.Int32(int32(number)) } //nolint:gosec // at most object.MaxParts
