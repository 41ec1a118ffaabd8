package s3

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"

	"lakegate/internal/fault"
	"lakegate/internal/location"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/internal/store/remote"
	"lakegate/workspace"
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
		_, _ = s.direct.send(t.Context(), call{method: http.MethodHead, key: key}, time.Now()) //nolint:bodyclose // there is no reply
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

func openAt(t *testing.T, endpoint, accessKey string) (*Store, workspace.Path) {
	clients := NewClients(remote.Patience{})
	t.Cleanup(clients.Close)
	s, err := clients.Open(t.Context(), &location.Store{Kind: location.S3, Endpoint: endpoint, Bucket: "lake", AccessKey: accessKey, Secret: "secret"})
	if err != nil {
		t.Fatal(err)
	}
	key, _ := workspace.ParsePath("key")
	return s, key
}

func TestAReadFollowsTheStoresClock(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		now := time.Now().Add(20 * time.Minute).UTC()
		w.Header().Set("Date", now.Format(http.TimeFormat))
		if signedAt, _ := time.Parse("20060102T150405Z", r.Header.Get("X-Amz-Date")); now.Sub(signedAt).Abs() > 15*time.Minute {
			w.WriteHeader(http.StatusForbidden)
		}
	}))
	defer server.Close()
	s, key := openAt(t, server.URL, "id")
	if _, err := s.Read(t.Context(), key, object.Read{InfoOnly: true}); err != nil {
		t.Error(err)
	}
}

func TestACredentialServices404IsNotTheStores(t *testing.T) {
	service := httptest.NewServer(http.NotFoundHandler())
	defer service.Close()
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	t.Setenv("AWS_CONFIG_FILE", os.DevNull)
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", os.DevNull)
	t.Setenv("AWS_EC2_METADATA_SERVICE_ENDPOINT", service.URL)
	s, key := openAt(t, service.URL, "")
	_, readErr := s.Read(t.Context(), key, object.Read{})
	for _, err := range []error{readErr, s.Delete(t.Context(), store.Target{Key: key})} {
		if !errors.Is(err, fault.Unavailable) {
			t.Errorf("got %v", err)
		}
	}
}
