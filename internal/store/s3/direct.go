package s3

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"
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
	return nil, errors.New("the bucket does not take Signature Version 4")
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
		response, err := c.send(ctx, request)
		if err == nil {
			err = take(response)
		}
		_ = refund(err) // the standard retryer's never fails
		if err == nil || attempt == c.retryer.MaxAttempts() || ctx.Err() != nil || !c.retryer.IsErrorRetryable(err) {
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

const hashOfNothing = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"

func (c *directClient) send(ctx context.Context, call call) (*http.Response, error) {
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
		err = c.signer.SignHTTP(ctx, credentials, request, hashOfNothing, c.service, c.region, time.Now())
	}
	if err != nil {
		return nil, err
	}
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
	return &smithyhttp.ResponseError{
		Response: &smithyhttp.Response{Response: response},
		Err:      &smithy.GenericAPIError{Code: cmp.Or(said.Code, strings.ReplaceAll(http.StatusText(response.StatusCode), " ", "")), Message: said.Message},
	}
}
