//go:build node

package azure

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/sas"

	"lakegate/internal/fault"
	"lakegate/internal/location"
	"lakegate/internal/object"
	"lakegate/internal/secret"
	"lakegate/test/servers"
)

func wantQuiet(t *testing.T, err error, kind fault.Kind, secrets ...string) {
	t.Helper()
	wantError(t, err, kind)
	for _, text := range secrets {
		if said := fmt.Sprintf("%v %+v", err, err); strings.Contains(said, text) || strings.Contains(said, url.QueryEscape(text)) {
			t.Errorf("a secret is in: %v", err)
		}
	}
}

func TestKeyAndSAS(t *testing.T) {
	s, endpoint := newSubject(t), servers.Azurite.Endpoint(t)
	with := func(endpoint string, credential location.AzureCredential) subject {
		return subject{openAt(t, endpoint, s.container, credential), t, s.container}
	}
	sign := func(permissions sas.ContainerPermissions) (credential location.AzureCredential, signature string) {
		signed, err := s.client.GetSASURL(permissions, time.Now().Add(time.Hour), nil)
		check(t, err)
		address, err := url.Parse(signed)
		check(t, err)
		return location.AzureCredential{SAS: secret.Text("?" + address.RawQuery)}, address.Query().Get("sig")
	}
	writer, _ := sign(sas.ContainerPermissions{Read: true, List: true, Write: true, Delete: true})
	check(t, with(endpoint, writer).put("a b/c?d", "content"))
	reader, signature := sign(sas.ContainerPermissions{Read: true, List: true})
	with(endpoint, reader).want("a b/c?d", object.Read{}, []byte("content"))
	with(endpoint, reader).wantKeys("a b/c?d")
	wantQuiet(t, with(endpoint, reader).put("new", ""), fault.StoreRefused, signature)

	down, err := servers.FreeAddress()
	check(t, err)
	wantQuiet(t, with("http://"+down, reader).put("new", ""), fault.Unavailable, signature)
	wantQuiet(t, with(endpoint, location.AzureCredential{Account: servers.Account, Key: "d3Jvbmc="}).put("new", ""), fault.StoreRefused, "d3Jvbmc=")

	s.container = "absent"
	wantError(t, s.reopened().put("new", ""), fault.StoreGone)
	_, err = s.reopened().Read(t.Context(), pathOf(t, "file"), object.Read{InfoOnly: true})
	wantError(t, err, fault.StoreGone)
}

// signIn is as much of Entra ID as one application needs.
func signIn(w http.ResponseWriter, r *http.Request) {
	tenant, now := "https://"+r.Host+"/tenant", time.Now().Unix()
	w.Header().Set("Content-Type", "application/json")
	switch {
	case r.Method == http.MethodGet:
		_, _ = fmt.Fprintf(w, `{"issuer": "%s/v2.0", "authorization_endpoint": "%[1]s/authorize", "token_endpoint": "%[1]s/token"}`, tenant)
	case r.PostFormValue("client_id") != "gateway" || r.PostFormValue("client_secret") != "right-secret":
		http.Error(w, `{"error": "invalid_client", "error_description": "`+r.PostFormValue("client_secret")+`"}`, http.StatusUnauthorized)
	default:
		claims := fmt.Appendf(nil, `{"aud": "https://storage.azure.com", "iss": "https://sts.windows.net/tenant/", "iat": %d, "nbf": %[1]d, "exp": %d}`, now-60, now+3600)
		encode := base64.RawURLEncoding.EncodeToString
		_, _ = fmt.Fprintf(w, `{"token_type": "Bearer", "expires_in": 3600, "access_token": "%s.%s.c2ln"}`, encode([]byte(`{"alg":"RS256"}`)), encode(claims))
	}
}

func TestEntraIdentity(t *testing.T) {
	t.Setenv("AZURE_REGIONAL_AUTHORITY_NAME", "") // either would send the sign-in elsewhere
	t.Setenv("MSAL_FORCE_REGION", "")
	authority := httptest.NewTLSServer(http.HandlerFunc(signIn))
	defer authority.Close()
	container := servers.AzuriteTLS.NewContainer(t, "file")
	with := func(clientSecret secret.Text) subject {
		clients := &Clients{http: authority.Client()}
		s, err := clients.Open(&location.Store{
			Kind: location.Azure, Endpoint: servers.AzuriteTLS.Endpoint(t), Bucket: container,
			Azure: location.AzureCredential{TenantID: "tenant", ClientID: "gateway", ClientSecret: clientSecret, AuthorityHost: authority.URL},
		})
		check(t, err)
		return subject{s, t, container}
	}
	s := with("right-secret")
	check(t, s.put("new", "content"))
	s.wantKeys("file", "new")
	wantQuiet(t, with("wrong-secret").put("new", ""), fault.StoreRefused, "wrong-secret")
}
