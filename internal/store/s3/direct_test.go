package s3

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"

	"lakegate/internal/location"
	"lakegate/internal/store/remote"
)

// unsent keeps a request from leaving the process.
type unsent struct{ *http.Request }

func (u *unsent) RoundTrip(request *http.Request) (*http.Response, error) {
	u.Request = request
	return nil, errors.New("not sent")
}

func (u *unsent) Do(request *http.Request) (*http.Response, error) { return u.RoundTrip(request) }

func TestAReadGoesWhereTheSDKWouldSendIt(t *testing.T) {
	const key = "a b/c+d%é?.txt"
	for _, spec := range []location.Store{
		{Bucket: "lake"}, {Bucket: "lake", Region: "eu-north-1"}, {Bucket: "with.dots", Region: "cn-north-1"}, {Bucket: "Old_Name"},
		{Bucket: "lake", Endpoint: "http://127.0.0.1:1"}, {Bucket: "lake", Endpoint: "https://127.0.0.1:1/below/here", Region: "auto"},
	} {
		var ours, theirs unsent
		spec.Kind, spec.AccessKey, spec.Secret = location.S3, "id", "secret"
		s, err := NewClients(remote.Patience{}).Open(t.Context(), &spec)
		if err != nil {
			t.Fatal(err)
		}
		s.direct.transport = &ours
		_, _ = s.direct.send(t.Context(), call{method: http.MethodHead, key: key}) //nolint:bodyclose // there is no reply
		_, _ = s.client.HeadObject(t.Context(), &s3.HeadObjectInput{Bucket: s.bucket, Key: new(key)}, once, func(o *s3.Options) { o.HTTPClient = &theirs })
		describe := func(r unsent) string {
			_, scope, _ := strings.Cut(strings.Split(r.Header.Get("Authorization"), ",")[0], "/")
			return r.URL.String() + " " + scope[len("20060102"):]
		}
		if describe(ours) != describe(theirs) {
			t.Errorf("got %s, want %s", describe(ours), describe(theirs))
		}
	}
}
