package harness

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/aws/smithy-go/encoding/httpbinding"
)

// A Client signs requests with the AWS SDK's signer, and sends them once and as they are.
type Client struct {
	T                 testing.TB
	URL               string
	AccessKey, Secret string
	Transport         *http.Transport
}

// NewTransport returns a transport that uses no proxy and changes no body.
func NewTransport() *http.Transport {
	return &http.Transport{DisableCompression: true, MaxIdleConnsPerHost: 64, ResponseHeaderTimeout: time.Minute}
}

// Pairs are headers or query parameters.
type Pairs map[string]string

// A Request is for Client.Send.
type Request struct {
	Method string
	// Path is BUCKET/KEY before encoding. RawPath, if set, is sent instead as it is.
	Path, RawPath string
	Host          string
	Query, Header Pairs
	Body          []byte

	// Mode is the x-amz-content-sha256. The default is the body's hash.
	Mode string
	// Trailer is the header that follows a chunked body, as "name:value".
	Trailer string
	// OmitLength leaves the length of a chunked body unsaid.
	OmitLength bool
	// Presign puts the signature in the query, valid for a minute.
	Presign  bool
	SignedAt time.Time

	// Tamper changes the signed request, and the bytes that it is about to send.
	Tamper func(r *http.Request, wire []byte) []byte
}

// Build returns a signed request.
func (c *Client) Build(request Request) *http.Request {
	c.T.Helper()
	query := url.Values{}
	for name, value := range request.Query {
		query.Set(name, value)
	}
	if request.Presign && !query.Has("X-Amz-Expires") {
		query.Set("X-Amz-Expires", "60")
	}
	address := c.URL + "/" + cmp.Or(request.RawPath, httpbinding.EscapePath(request.Path, false)) + "?" + query.Encode()
	r, err := http.NewRequestWithContext(c.T.Context(), request.Method, strings.TrimSuffix(address, "?"), nil)
	Check(c.T, err)
	r.Host = cmp.Or(request.Host, r.Host)
	for name, value := range request.Header {
		r.Header.Set(name, value)
	}
	wire := c.sign(r, request)
	if request.Tamper != nil {
		wire = request.Tamper(r, wire)
	}
	if len(wire) > 0 {
		r.Body, r.ContentLength = io.NopCloser(bytes.NewReader(wire)), int64(len(wire))
	}
	if request.OmitLength {
		r.ContentLength = -1
	}
	return r
}

func (c *Client) sign(r *http.Request, request Request) (wire []byte) {
	c.T.Helper()
	digest := sha256.Sum256(request.Body)
	mode := cmp.Or(request.Mode, hex.EncodeToString(digest[:]))
	if request.Presign && request.Mode == "" {
		mode = Unsigned
	} else {
		r.Header.Set("X-Amz-Content-Sha256", mode)
	}
	announceChunks(r, request)
	credentials := aws.Credentials{AccessKeyID: c.AccessKey, SecretAccessKey: c.Secret}
	at := cmp.Or(request.SignedAt, time.Now())
	signer := v4.NewSigner(func(o *v4.SignerOptions) { o.DisableURIPathEscaping, o.DisableHeaderHoisting = true, true })
	if request.Presign {
		signed, _, err := signer.PresignHTTP(r.Context(), credentials, r, mode, "s3", region, at)
		Check(c.T, err)
		r.URL, err = url.Parse(signed)
		Check(c.T, err)
		r.URL.Host = strings.SplitN(c.URL, "//", 2)[1]
	} else {
		Check(c.T, signer.SignHTTP(r.Context(), credentials, r, mode, "s3", region, at))
	}
	return frame(c.T, r, request, credentials, at)
}

const region = "us-east-1"

// Send makes one request.
func (c *Client) Send(request Request) *Reply {
	c.T.Helper()
	return c.Do(c.Build(request))
}

// Do sends a built request. It is safe in any goroutine: a failure to get a
// whole reply is reported as status 0.
func (c *Client) Do(r *http.Request) *Reply {
	reply := &Reply{t: c.T, request: r.Method + " " + r.URL.RequestURI()}
	response, err := c.Transport.RoundTrip(r)
	if err == nil {
		defer response.Body.Close()
		var body []byte
		body, err = io.ReadAll(response.Body)
		reply.Status, reply.Header, reply.Body = response.StatusCode, response.Header, string(body)
	}
	if err != nil {
		reply.Status, reply.Body = 0, err.Error()
	}
	return reply
}

func merged(headers []Pairs) Pairs {
	all := Pairs{}
	for _, header := range headers {
		maps.Copy(all, header)
	}
	return all
}

// Get sends GET.
func (c *Client) Get(path string, header ...Pairs) *Reply {
	return c.Send(Request{Method: http.MethodGet, Path: path, Header: merged(header)})
}

// Head sends HEAD.
func (c *Client) Head(path string, header ...Pairs) *Reply {
	return c.Send(Request{Method: http.MethodHead, Path: path, Header: merged(header)})
}

// Put sends PUT.
func (c *Client) Put(path, content string, header ...Pairs) *Reply {
	return c.Send(Request{Method: http.MethodPut, Path: path, Body: []byte(content), Header: merged(header)})
}

// Delete sends DELETE.
func (c *Client) Delete(path string, header ...Pairs) *Reply {
	return c.Send(Request{Method: http.MethodDelete, Path: path, Header: merged(header)})
}

// Copy sends CopyObject.
func (c *Client) Copy(source, path string, header ...Pairs) *Reply {
	return c.Put(path, "", append(header, CopySource(source))...)
}

// CopySource returns the header that names a copy's source.
func CopySource(path string) Pairs {
	return Pairs{"x-amz-copy-source": httpbinding.EscapePath(path, false)}
}
