package s3

import (
	"context"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/aws/smithy-go/encoding/httpbinding"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/internal/store/remote"
)

var errNoCopyResult = fault.New(fault.Unavailable, "the store did not confirm the copy")

func (s *Store) copySource(source store.Source) *string {
	return aws.String(httpbinding.EscapePath(*s.bucket+"/"+source.Key.String(), false))
}

// Copy implements store.Copier.
func (s *Store) Copy(ctx context.Context, source store.Source, target store.Target, attributes object.Attributes) (object.Info, error) {
	held, err := s.claimAndGuard(ctx, target)
	if err != nil {
		return object.Info{}, err
	}
	defer held.release()
	out, err := s.client.CopyObject(remote.Lengthy(ctx), &s3.CopyObjectInput{
		Bucket: s.bucket, Key: aws.String(target.Key.String()),
		CopySource: s.copySource(source), CopySourceIfMatch: quoted(source.ETag),
		MetadataDirective: types.MetadataDirectiveReplace, Metadata: attributes.Metadata,
	}, withHeaders(attributes.Headers))
	if err != nil {
		return object.Info{}, classify(err)
	}
	result := out.CopyObjectResult
	if result == nil || result.ETag == nil {
		return object.Info{}, errNoCopyResult
	}
	return object.Info{ETag: object.BareETag(*result.ETag), Modified: aws.ToTime(result.LastModified)}, nil
}

// CopyPart implements store.Copier.
func (s *Store) CopyPart(ctx context.Context, source store.Source, piece *object.Range, upload store.Upload, number int) (object.Part, error) {
	in := &s3.UploadPartCopyInput{
		Bucket: s.bucket, Key: aws.String(upload.Key.String()), UploadId: &upload.ID, PartNumber: partNumber(number),
		CopySource: s.copySource(source), CopySourceIfMatch: quoted(source.ETag),
	}
	if piece != nil {
		in.CopySourceRange = aws.String(piece.String())
	}
	out, err := s.client.UploadPartCopy(remote.Lengthy(ctx), in)
	if err != nil {
		return object.Part{}, classify(err)
	}
	result := out.CopyPartResult
	if result == nil || result.ETag == nil {
		return object.Part{}, errNoCopyResult
	}
	return object.Part{Number: number, ETag: object.BareETag(*result.ETag), Modified: aws.ToTime(result.LastModified)}, nil
}
