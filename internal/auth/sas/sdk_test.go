package sas

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/sas"     //nolint:depguard // it signs, and opens no store
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/service" //nolint:depguard // it signs, and opens no store
)

var (
	key = []byte("a made-up key that opens nothing")
	now = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)
)

func requestFor(path string) Request {
	return Request{[]string{"other", "account", "third"}, path, now, true, netip.MustParseAddr("192.0.2.5")}
}

func verify(query map[string]string, request Request) (string, error) {
	token, err := Parse(query)
	if err != nil {
		return "", err
	}
	return token.Verify(key, request)
}

// wantScope takes "" for a signature that must not match.
func wantScope(t *testing.T, query map[string]string, path, want string) {
	t.Helper()
	if got, err := verify(query, requestFor(path)); got != want || want == "" && !errors.Is(err, ErrSignature) {
		t.Errorf("%q with %v: got %q, %v; want %q", path, query, got, err, want)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func queryOf(encoded string) map[string]string {
	values, _ := url.ParseQuery(encoded)
	query := map[string]string{}
	for name := range values {
		if value := values.Get(name); value != "" {
			query[name] = value
		}
	}
	return query
}

// with returns a changed copy, in which an empty value takes a parameter away.
func with(query map[string]string, name, value string) map[string]string {
	changed := maps.Clone(query)
	if changed[name] = value; value == "" {
		delete(changed, name)
	}
	return changed
}

// keyIssuer answers in memory, since the SDK has no other way to be given a user-delegation key.
type keyIssuer struct{}

func (keyIssuer) Do(r *http.Request) (*http.Response, error) {
	body := `<UserDelegationKey><SignedOid>oid</SignedOid><SignedTid>tid</SignedTid><SignedStart>2030-01-01T00:00:00Z</SignedStart>
		<SignedExpiry>2030-01-02T00:00:00Z</SignedExpiry><SignedService>b</SignedService><SignedVersion>2020-02-10</SignedVersion>
		<Value>` + base64.StdEncoding.EncodeToString(key) + `</Value></UserDelegationKey>`
	return &http.Response{StatusCode: http.StatusOK, Request: r, Header: http.Header{}, Body: io.NopCloser(strings.NewReader(body))}, nil
}

type signed = sas.BlobSignatureValues

// sign has the Go SDK make a SAS, by default to read in the container "box" for an hour.
func sign(t testing.TB, delegated bool, values signed) map[string]string {
	t.Helper()
	values.ContainerName = "box"
	if values.Permissions == "" {
		values.Permissions = "r"
	}
	if values.ExpiryTime.IsZero() {
		values.ExpiryTime = now.Add(time.Hour)
	}
	if !delegated {
		credential, err := service.NewSharedKeyCredential("account", base64.StdEncoding.EncodeToString(key))
		must(t, err)
		query, err := values.SignWithSharedKey(credential)
		must(t, err)
		return queryOf(query.Encode())
	}
	var options service.ClientOptions
	options.Transport = keyIssuer{}
	client, err := service.NewClientWithNoCredential("https://account.invalid/", &options)
	must(t, err)
	credential, err := client.GetUserDelegationCredential(t.Context(), service.KeyInfo{Start: new(""), Expiry: new("")}, nil)
	must(t, err)
	query, err := values.SignWithUserDelegation(credential)
	must(t, err)
	return queryOf(query.Encode())
}

// signAll fills every field that the gateway takes.
func signAll(t testing.TB, delegated bool) map[string]string {
	values := signed{
		Directory: "a/b", Permissions: "rwl", StartTime: now.Add(-time.Hour), Protocol: sas.ProtocolHTTPS,
		IPRange:      sas.IPRange{Start: net.ParseIP("192.0.2.1"), End: net.ParseIP("192.0.2.9")},
		CacheControl: "no-cache", ContentDisposition: `attachment; filename="é &.csv"`, ContentEncoding: "gzip", ContentLanguage: "de", ContentType: "text/csv",
	}
	if delegated {
		values.CorrelationID = "job-7"
	}
	return sign(t, delegated, values)
}

func forBothKinds(t *testing.T, test func(t *testing.T, delegated bool)) {
	t.Run("service", func(t *testing.T) { test(t, false) })
	t.Run("delegated", func(t *testing.T) { test(t, true) })
}

func TestTheGoSDKsSignaturesCoverTheirScopeAlone(t *testing.T) {
	forBothKinds(t, func(t *testing.T, delegated bool) {
		container := sign(t, delegated, signed{Permissions: "racwdxltfmeopi"})
		for path, want := range map[string]string{"box": "box", "box/": "box", "box/a/b\n": "box", "box2": "", "Box": "", "/box": "", "": ""} {
			wantScope(t, container, path, want)
		}
		for _, name := range []string{"a", "a/b/c", "a b+c%2F&d=e?#", "日本/ü😀", " /\t."} {
			path := "box/" + name
			file, directory := sign(t, delegated, signed{BlobName: name, Permissions: "ry"}), sign(t, delegated, signed{Directory: name})
			wantScope(t, file, path, path)
			for _, inside := range []string{"", "/", "/x", "/x/y/", "//x"} {
				wantScope(t, directory, path+inside, path)
			}
			for _, outside := range []string{"box", "box/", path + "x", path[:len(path)-1], "box//" + name, "other/" + name} {
				wantScope(t, file, outside, "")
				wantScope(t, directory, outside, "")
			}
			wantScope(t, file, path+"/", "")
			wantScope(t, file, path+"/x", "")
		}
		// The SDK signs a backslash as a slash, which names another file.
		wantScope(t, sign(t, delegated, signed{BlobName: `a\b`}), `box/a\b`, "")
		wantScope(t, sign(t, delegated, signed{BlobName: "a/"}), "box/a/", "box/a/")
		wantScope(t, sign(t, delegated, signed{BlobName: "/a"}), "box/a", "")
	})
}

func TestSlashesAroundADirectoryAndItsDepthDoNotChangeTheScope(t *testing.T) {
	for typed, want := range map[string]string{"a/b": "box/a/b", "a/b/": "box/a/b", "/a/b": "box/a/b", "/a/b/": "box/a/b", "/": "box"} {
		query := sign(t, false, signed{Directory: typed})
		// Older Go SDKs count the slashes at the ends.
		for _, depth := range []string{query["sdd"], fmt.Sprint(strings.Count(typed, "/") + 1)} {
			wantScope(t, with(query, "sdd", depth), want, want)
			wantScope(t, with(query, "sdd", depth), "box/a/b/c/d", want)
		}
		for depth := range 7 {
			for _, path := range []string{"box", "box/a", "box/a/c", "box/a/b/c/d", "box//a/b/c", "box/a/b//c", "box/a//b"} {
				got, err := verify(with(query, "sdd", fmt.Sprint(depth)), requestFor(path))
				if err == nil && (got != want || !strings.HasPrefix(path+"/", want+"/")) {
					t.Errorf("%q with sdd=%d covers %q as %q", typed, depth, path, got)
				}
			}
		}
	}
}

// The file holds what releases of azure-storage-blob and azure-storage-file-datalake
// signed under this file's key, in every layout.
func TestThePythonSDKsSignatures(t *testing.T) {
	data, err := os.ReadFile("testdata/python.json")
	must(t, err)
	var cases []struct{ Made, Path, Scope, Query string }
	must(t, json.Unmarshal(data, &cases))
	lengths := map[int]bool{}
	for _, c := range cases {
		t.Run(c.Made, func(t *testing.T) {
			query := queryOf(c.Query)
			wantScope(t, query, c.Path, c.Scope)
			wantScope(t, query, "x"+c.Path, "")
			_, after := linesAround(query["sv"], query["skoid"] != "")
			lengths[len(after)] = true
		})
	}
	if want := len(serviceLayouts) + len(delegationLayouts); len(lengths) != want {
		t.Errorf("got layouts of %d lengths, want %d", len(lengths), want)
	}
}
