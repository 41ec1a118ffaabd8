package sharedkey

import (
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"

	"lakegate/internal/secret"
)

func TestAzuresOwnOrderOfHeaders(t *testing.T) {
	names := []string{"x-ms-meta-a_b", "x-ms-meta-a1", "x-ms-meta-ab", "x-ms-meta-a-c", "x-ms-version"}
	if !slices.IsSortedFunc(names, compareAsDotNet) {
		t.Errorf("got %q", slices.SortedFunc(slices.Values(names), compareAsDotNet))
	}
}

func FuzzVerify(f *testing.F) {
	f.Add("SharedKey account:c2lnbmF0dXJl", "/sales/a%2Fb", "comp=list&Marker=")
	f.Fuzz(func(t *testing.T, authorization, path, query string) {
		now := time.Now()
		r := &http.Request{Method: http.MethodGet, URL: &url.URL{Path: path, RawQuery: query}, Header: http.Header{
			"Authorization": {authorization}, "X-Ms-Date": {now.UTC().Format(http.TimeFormat)},
		}}
		if account, err := Verify(r, func(string) (secret.Text, bool) { return "unguessed", true }, now); err == nil {
			t.Fatalf("%q passed without the key", account)
		}
	})
}
