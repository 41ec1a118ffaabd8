//go:build node

package azure

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"

	"lakegate/internal/fault"
	"lakegate/internal/location"
	"lakegate/internal/object"
	"lakegate/listing"
	"lakegate/test/servers"
)

var accountKey = location.AzureCredential{Account: servers.Account, Key: servers.AccountKey}

func TestADeleteWhoseReplyIsLostSparesTheNextBlob(t *testing.T) {
	s := newSubject(t, "key")
	azurite, err := url.Parse(servers.Azurite.Endpoint(t))
	check(t, err)
	forward := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: azurite.Scheme, Host: azurite.Host})
	var lost atomic.Bool
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodDelete || lost.Swap(true) {
			forward.ServeHTTP(w, r)
			return
		}
		forward.ServeHTTP(httptest.NewRecorder(), r)
		if err := s.put("key", "new"); err != nil {
			t.Error(err)
		}
		w.WriteHeader(http.StatusInternalServerError)
	}))
	defer front.Close()
	if err := openAt(t, front.URL+azurite.Path, s.container, accountKey).Delete(t.Context(), s.at("key")); !errors.Is(err, fault.Unavailable) {
		t.Errorf("got %v", err)
	}
	s.want("key", object.Read{}, []byte("new"))
}

func TestAWrongEndpointDoesNotListAsEmpty(t *testing.T) {
	s := newSubject(t, "folder/file")
	wrong := openAt(t, servers.Azurite.Endpoint(t)+"/"+s.container, s.container, accountKey)
	if entries, err := wrong.List(t.Context(), pathOf(t, "folder/"), listing.Query{Limit: 9}); err == nil {
		t.Errorf("got %v", entries)
	}
}
