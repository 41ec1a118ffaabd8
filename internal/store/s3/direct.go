package s3

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go"
	smithyauth "github.com/aws/smithy-go/auth"
	"github.com/aws/smithy-go/encoding/httpbinding"
	smithyhttp "github.com/aws/smithy-go/transport/http"
)

// A directClient reads and lists with the SDK's endpoints, credentials, signer and rules
// for retries, but without its middleware, which costs more than all else in a small read.
type directClient struct {
	transport   http.RoundTripper
	credentials aws.CredentialsProvider
	retryer     aws.Retryer
	signer      *v4.Signer

	bucket          url.URL
	service, region string
	// skew is how far the store's clock is ahead, as a time.Duration.
	skew atomic.Int64
}

func newDirectClient(ctx context.Context, options s3.Options, bucket string, transport http.RoundTripper) (*directClient, error) {
	endpoint, err := s3.NewDefaultEndpointResolverV2().ResolveEndpoint(ctx, s3.EndpointParameters{
		Bucket: &bucket, Region: &options.Region, Endpoint: options.BaseEndpoint, ForcePathStyle: &options.UsePathStyle,
	})
	if err != nil {
		return nil, err
	}
	c := &directClient{
		transport: transport, credentials: options.Credentials, retryer: options.Retryer, bucket: endpoint.URI,
		signer: v4.NewSigner(func(o *v4.SignerOptions) { o.DisableURIPathEscaping = true }),
	}
	schemes, _ := smithyauth.GetAuthOptions(&endpoint.Properties)
	for _, scheme := range schemes {
		if strings.HasSuffix(scheme.SchemeID, "sigv4") {
			c.service, _ = smithyhttp.GetSigV4SigningName(&scheme.SignerProperties)
			c.region, _ = smithyhttp.GetSigV4SigningRegion(&scheme.SignerProperties)
			return c, nil
		}
	}
	return nil, errors.New("directory buckets and multi-region access points are not supported")
}

// A call is a request with no body. An empty key is the bucket itself.
type call struct {
	method, key string
	query       url.Values
	// headers has names and values in turn.
	headers []string
}

// do hands a successful reply to take, which owns its body. Its errors have the form of the SDK's.
func (c *directClient) do(ctx context.Context, request call, take func(*http.Response) error) error {
	refund := c.retryer.GetInitialToken()
	for attempt := 1; ; attempt++ {
		signedAt := time.Now().Add(time.Duration(c.skew.Load()))
		response, err := c.send(ctx, request, signedAt) //nolint:bodyclose // take does
		if err == nil {
			err = take(response)
		}
		_ = refund(err) // the standard retryer's never fails
		if err == nil || attempt == c.retryer.MaxAttempts() || ctx.Err() != nil || !c.learnSkew(err, signedAt) && !c.retryer.IsErrorRetryable(err) {
			return err
		}
		var spent error
		if refund, spent = c.retryer.GetRetryToken(ctx, err); spent != nil {
			return err
		}
		pause, _ := c.retryer.RetryDelay(attempt, err) // with no pause it is still bounded
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// learnSkew reports whether a refusal may be for the time of its signature, as the SDK judges that.
func (c *directClient) learnSkew(err error, signedAt time.Time) bool {
	const suspicious = 4 * time.Minute
	refusal, ok := errors.AsType[*smithyhttp.ResponseError](err)
	if !ok || refusal.HTTPStatusCode() != http.StatusForbidden {
		return false
	}
	theirs, err := http.ParseTime(refusal.Response.Header.Get("Date"))
	if err != nil || theirs.Sub(signedAt).Abs() < suspicious {
		return false
	}
	c.skew.Store(int64(time.Until(theirs)))
	return true
}

const hashOfNothing = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"

func (c *directClient) send(ctx context.Context, call call, signedAt time.Time) (*http.Response, error) {
	address := c.bucket
	if call.key != "" || address.Path == "" {
		address.Path = strings.TrimSuffix(address.Path, "/") + "/" + call.key
	}
	address.RawPath, address.RawQuery = httpbinding.EscapePath(address.Path, false), call.query.Encode()
	header := http.Header{"X-Amz-Content-Sha256": {hashOfNothing}, "User-Agent": {"lakegate"}}
	for i := 0; i < len(call.headers); i += 2 {
		header.Set(call.headers[i], call.headers[i+1])
	}
	request := (&http.Request{Method: call.method, URL: &address, Header: header}).WithContext(ctx)
	credentials, err := c.credentials.Retrieve(ctx)
	if err == nil {
		err = c.signer.SignHTTP(ctx, credentials, request, hashOfNothing, c.service, c.region, signedAt)
	}
	if err != nil {
		return nil, err
	}
	header.Set("Accept-Encoding", "identity") // unsigned, since proxies change it
	response, err := c.transport.RoundTrip(request)
	if err != nil {
		return nil, &smithyhttp.RequestSendError{Err: err}
	} else if response.StatusCode != http.StatusOK && response.StatusCode != http.StatusPartialContent {
		return nil, refusalIn(response)
	}
	return response, nil
}

func refusalIn(response *http.Response) error {
	defer response.Body.Close()
	const longest = 64 << 10
	var said struct{ Code, Message string }
	body, err := io.ReadAll(io.LimitReader(response.Body, longest))
	if err != nil {
		return err
	} else if len(body) > 0 {
		_ = xml.Unmarshal(body, &said) // the status speaks for a body of another form
	}
	code := cmp.Or(said.Code, strings.ReplaceAll(http.StatusText(response.StatusCode), " ", ""))
	return &smithyhttp.ResponseError{Response: &smithyhttp.Response{Response: response}, Err: fmt.Errorf("RequestID: %s, HostID: %s, %w",
		response.Header.Get("X-Amz-Request-Id"), response.Header.Get("X-Amz-Id-2"), &smithy.GenericAPIError{Code: code, Message: said.Message})}
}
