package s3

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	awsmiddleware "github.com/aws/aws-sdk-go-v2/aws/middleware"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go/middleware"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"lakegate/internal/checksum"
	"lakegate/internal/object"
)

// Content headers travel as raw headers in both directions, because the SDK's
// typed fields would reword some (Expires) and differ for each call.

type option = func(*s3.Options)

func withHeaders(headers map[string]string) option {
	return func(o *s3.Options) {
		for name, value := range headers {
			o.APIOptions = append(o.APIOptions, func(stack *middleware.Stack) error {
				return smithyhttp.SetHeaderValue(name, value)(stack)
			})
		}
	}
}

// withBodyMode signs a placeholder for the body, which would otherwise be read twice.
func withBodyMode(mode string) option {
	declare := middleware.FinalizeMiddlewareFunc("BodyMode",
		func(ctx context.Context, in middleware.FinalizeInput, next middleware.FinalizeHandler) (middleware.FinalizeOutput, middleware.Metadata, error) {
			return next.HandleFinalize(v4.SetPayloadHash(ctx, mode), in)
		})
	return func(o *s3.Options) {
		o.APIOptions = append(o.APIOptions, func(stack *middleware.Stack) error { return stack.Finalize.Add(declare, middleware.Before) })
	}
}

// once turns retries off. A stream cannot be sent again, and a repeated
// conditional write would fail against its own first try.
func once(o *s3.Options) { o.RetryMaxAttempts = 1 }

func infoFrom(header http.Header) object.Info {
	info := object.Info{ETag: object.BareETag(header.Get("Etag"))}
	info.Modified, _ = http.ParseTime(header.Get("Last-Modified")) // a store that omits it leaves the zero time
	info.Headers, info.Metadata = map[string]string{}, map[string]string{}
	for name, values := range header {
		if own, ok := strings.CutPrefix(name, "X-Amz-Meta-"); ok {
			info.Metadata[strings.ToLower(own)] = values[0]
		} else if values[0] != "" && slices.Contains(object.ContentHeaders, name) {
			info.Headers[name] = values[0]
		}
	}
	for i, algorithm := range checksum.Algorithms {
		if value := header.Get(checksumHeaders[i]); value != "" {
			info.Checksum = checksum.Sum{Algorithm: algorithm, Value: value}
		}
	}
	return info
}

// checksumHeaders are those of checksum.Algorithms, spelled so that a look-up allocates nothing.
var checksumHeaders = func() (names []string) {
	for _, algorithm := range checksum.Algorithms {
		names = append(names, http.CanonicalHeaderKey(algorithm.Header()))
	}
	return names
}()

// writtenAt returns the store's clock at a write, which stands in for the
// Last-Modified that S3 leaves out of its reply.
func writtenAt(metadata middleware.Metadata) time.Time {
	if at, ok := awsmiddleware.GetServerTime(metadata); ok {
		return at
	}
	return time.Now()
}
