package s3

import (
	"context"
	"errors"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/store"
)

// Put implements store.Store.
func (s *Store) Put(ctx context.Context, target store.Target, body object.Body, attributes object.Attributes) (object.Info, error) {
	release, err := s.claim(ctx, target)
	if err != nil {
		return object.Info{}, err
	}
	defer release()
	content, err := s.prepare(body, true)
	if err != nil {
		return object.Info{}, err
	}

	var held guard
	lock := func() (err error) {
		held, err = s.guard(ctx, target)
		return err
	}
	defer func() {
		if held.release != nil {
			held.release()
		}
	}()
	if content.stream != nil && !target.If.IsSet() {
		// A slow sender should not keep a conditional writer waiting.
		content.stream.beforeEnd = lock
	} else if err := lock(); err != nil {
		content.release()
		return object.Info{}, err
	}

	options := append([]option{withHeaders(attributes.Headers)}, content.options...)
	if target.If.IsSet() {
		options = append(options, once)
	}
	out, err := s.client.PutObject(ctx, &s3.PutObjectInput{
		Bucket: s.bucket, Key: aws.String(target.Key.String()),
		Body: content.Reader, ContentLength: &content.wireSize, Metadata: attributes.Metadata,
		IfMatch: held.ifMatch, IfNoneMatch: held.ifNoneMatch,
	}, options...)
	if err = content.finish(err); err != nil {
		return object.Info{}, err
	}
	return object.Info{
		Size: content.size, ETag: object.BareETag(aws.ToString(out.ETag)),
		Modified: writtenAt(out.ResultMetadata), Attributes: attributes,
	}, nil
}

// Delete implements store.Store.
func (s *Store) Delete(ctx context.Context, target store.Target) error {
	if s.isReserved(target.Key.String()) {
		return nil
	}
	held, err := s.guard(ctx, target)
	if errors.Is(err, fault.NotFound) {
		return nil
	} else if err != nil {
		return err
	}
	defer held.release()
	if held.ifNoneMatch != nil {
		return nil
	}
	_, err = s.client.DeleteObject(ctx, &s3.DeleteObjectInput{
		Bucket: s.bucket, Key: aws.String(target.Key.String()), IfMatch: held.ifMatch,
	})
	// A store on a file system says so where S3 would remove just the folder's key.
	if codeOf(err) == "ErrDirectoryNotEmpty" || isAbsent(classify(err)) {
		return nil
	}
	return classify(err)
}
