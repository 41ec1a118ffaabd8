package identity

import (
	"encoding/base64"
	"net/http"
	"testing"
	"time"

	. "lakegate/test/harness"
	"lakegate/test/idp"
)

// wantAtAzureDoors reads and lists with a bearer token, over DFS and over Blob.
func (l lake) wantAtAzureDoors(token string, status int, code ...string) {
	l.t.Helper()
	dfs, blob := l.As(l.t, "").DFS(), l.As(l.t, "").Blob()
	dfs.Token, blob.Token = token, token
	dfs.Call(http.MethodGet, own, "").Want(status, code...)
	dfs.Call(http.MethodGet, "sales", "resource=filesystem&recursive=true").Want(status, code...)
	blob.Call(http.MethodGet, own, "").Want(status, code...)
	blob.Call(http.MethodGet, "sales", "restype=container&comp=list").Want(status, code...)
}

func TestAzureDoorsRefuseUnsoundTokens(t *testing.T) {
	l, issuer := startWithIssuer(t)
	foreign, job := idp.NewIssuer(t), Object{"sub": "job"}
	encode := base64.RawURLEncoding.EncodeToString
	l.wantAtAzureDoors(issuer.Token(job), http.StatusOK)
	for name, token := range map[string]string{
		"expired":           issuer.Token(Object{"sub": "job", "exp": time.Now().Unix() - 1}),
		"foreign issuer":    foreign.Token(job),
		"foreign key":       foreign.Token(Object{"sub": "job", "iss": issuer.URL}),
		"another gateway's": startSales(t, Object{}).bearer("ann", SecretOf("ann")),
		"unsigned":          encode([]byte(`{"alg":"none"}`)) + "." + encode(issuer.Claims(job)) + ".",
		"another audience":  issuer.Token(Object{"sub": "job", "aud": "another"}),
	} {
		t.Run(name, func(t *testing.T) {
			lake{l.Gateway, t}.wantAtAzureDoors(token, http.StatusUnauthorized, "InvalidAuthenticationInfo")
		})
	}
}

func TestAzureDoorsDropARemovedUser(t *testing.T) {
	l, issuer := startWithIssuer(t)
	tokens := []string{issuer.Token(Object{"sub": "job"}), l.bearer("ann", SecretOf("ann"))}
	for _, token := range tokens {
		l.wantAtAzureDoors(token, http.StatusOK)
	}
	l.edit(Files{"principals.json": principals()})
	for _, token := range tokens {
		l.wantAtAzureDoors(token, http.StatusUnauthorized, "InvalidAuthenticationInfo")
	}
	l.As(t, "ann").DFS().Call(http.MethodGet, own, "").Want(http.StatusForbidden, "AuthenticationFailed")
}
