// Package s3 keeps objects in one bucket of Amazon S3 or of a store that speaks
// its API. It makes up for the ways in which such stores quietly differ:
//
//   - Some ignore a condition (MinIO on CopyObject and DeleteObject), or check it
//     before the write and not with it. So a conditional change holds a lock on
//     its key, checks the condition itself, and passes it on as well.
//   - A store publishes an object on its last byte. So that byte is held back
//     until the body has passed its checks.
//
// Any store but Amazon's and Google's may be MinIO or versitygw, so there also:
//
//   - MinIO leaves "a/c" out of listings while an object "a" exists, and
//     versitygw misspells control characters there. So a write that could not be
//     listed is refused.
//   - MinIO can leave keys out of a listing that starts inside a subfolder. So
//     none does; see lister.leave.
//   - versitygw publishes a body that was cut off, unless a checksum tells it.
//     So every body carries one.
package s3

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/retry"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"lakegate/internal/fault"
	"lakegate/internal/location"
	"lakegate/internal/store"
	"lakegate/internal/store/keylock"
	"lakegate/internal/store/remote"
)

// Clients opens buckets. They share its connections and its locks.
type Clients struct {
	http     *http.Client
	locks    keylock.Table
	underWay writesUnderWay
}

// NewClients returns a Clients with no connection open.
func NewClients(patience remote.Patience) *Clients { return &Clients{http: remote.NewClient(patience)} }

// Close drops the idle connections.
func (c *Clients) Close() { c.http.CloseIdleConnections() }

// Store is a store.Store on one bucket.
type Store struct {
	// client is for changes, and direct for reads and listings.
	client   *s3.Client
	direct   *directClient
	bucket   *string
	locks    *keylock.Table
	underWay *writesUnderWay
	// address tells this bucket's keys from others' in those two.
	address string

	// unknownMake is set unless the store is Amazon's or Google's.
	unknownMake    bool
	takesChecksums bool
}

var (
	_ store.Store  = (*Store)(nil)
	_ store.Copier = (*Store)(nil)
)

// Open returns the store for a bucket, without calling it.
func (c *Clients) Open(ctx context.Context, spec *location.Store) (*Store, error) {
	options := s3.Options{
		Region:                       spec.Region,
		HTTPClient:                   c.http,
		Credentials:                  credentials.NewStaticCredentialsProvider(spec.AccessKey, spec.Secret.Reveal(), ""),
		RequestChecksumCalculation:   aws.RequestChecksumCalculationWhenRequired,
		ResponseChecksumValidation:   aws.ResponseChecksumValidationWhenRequired,
		ContinueHeaderThresholdBytes: -1,
		// Clients retry too, so a failing store should show soon.
		Retryer: retry.NewStandard(func(o *retry.StandardOptions) {
			o.Backoff = retry.NewExponentialJitterBackoff(100 * time.Millisecond)
		}),
	}
	if spec.AccessKey == "" {
		var err error
		if options.Credentials, options.Region, err = defaultChain(ctx, spec.Region); err != nil {
			return nil, err
		}
	}
	options.Region = cmp.Or(options.Region, defaultRegion)
	if spec.Endpoint != "" {
		options.BaseEndpoint, options.UsePathStyle = &spec.Endpoint, true
	}
	direct, err := newDirectClient(ctx, options, spec.Bucket, c.http.Transport)
	if err != nil {
		return nil, fault.Wrap(fault.Unavailable, err, "the store's endpoint, region and bucket make no address")
	}
	host := spec.Host()
	return &Store{
		client:         s3.New(options),
		direct:         direct,
		bucket:         &spec.Bucket,
		locks:          &c.locks,
		underWay:       &c.underWay,
		address:        location.Location{Store: spec}.Address(),
		unknownMake:    host != location.AmazonHost && host != location.GoogleHost,
		takesChecksums: host != location.GoogleHost,
	}, nil
}

const defaultRegion = "us-east-1"
