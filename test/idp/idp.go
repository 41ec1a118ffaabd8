// Package idp runs OpenID Connect providers on loopback for tests: Issuer, which
// signs whatever a test asks for, and, under the build tag "node", a real one.
package idp

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"lakegate/test/harness"
)

// Audience is that of every token, unless a test says otherwise.
const Audience = "https://lake.example"

// An Issuer publishes one ES256 key at a time. It stops when its test ends.
type Issuer struct {
	*httptest.Server
	// Fetches counts the requests for its keys.
	Fetches atomic.Int32

	t   testing.TB
	key atomic.Pointer[jose.JSONWebKey]
}

// NewIssuer starts an Issuer on plain HTTP.
func NewIssuer(t testing.TB) *Issuer { return start(t, (*httptest.Server).Start) }

// NewTLSIssuer starts an Issuer whose certificate no system trusts.
func NewTLSIssuer(t testing.TB) *Issuer { return start(t, (*httptest.Server).StartTLS) }

func start(t testing.TB, listen func(*httptest.Server)) *Issuer {
	i := &Issuer{t: t}
	i.Rotate()
	routes := http.NewServeMux()
	routes.HandleFunc("GET /.well-known/openid-configuration", func(w http.ResponseWriter, _ *http.Request) {
		_ = json.NewEncoder(w).Encode(harness.Object{
			"issuer": i.URL, "jwks_uri": i.URL + "/keys", "authorization_endpoint": i.URL + "/authorize", "token_endpoint": i.URL + "/token",
		})
	})
	// The code is the ID token that it is exchanged for, so a test chooses that too.
	routes.HandleFunc("POST /token", func(w http.ResponseWriter, r *http.Request) {
		_ = json.NewEncoder(w).Encode(harness.Object{"id_token": r.FormValue("code")})
	})
	routes.HandleFunc("GET /keys", func(w http.ResponseWriter, _ *http.Request) {
		i.Fetches.Add(1)
		_ = json.NewEncoder(w).Encode(harness.Object{"keys": []any{harness.Object{"kty": "unheard-of"}, i.key.Load().Public()}})
	})
	i.Server = httptest.NewUnstartedServer(routes)
	listen(i.Server)
	t.Cleanup(i.Close)
	return i
}

// Rotate replaces the key.
func (i *Issuer) Rotate() {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	harness.Check(i.t, err)
	i.key.Store(&jose.JSONWebKey{Key: key, KeyID: rand.Text(), Use: "sig"})
}

// Settings returns the issuer's entry in gateway.json, with some fields added.
func (i *Issuer) Settings(more harness.Object) harness.Object {
	settings := harness.Object{"issuer": i.URL, "audiences": []string{Audience}, "algorithms": []string{"ES256"}}
	maps.Copy(settings, more)
	return settings
}

// Claims returns those of a token that lasts an hour, with some added or replaced.
func (i *Issuer) Claims(more harness.Object) []byte {
	claims := harness.Object{"iss": i.URL, "aud": Audience, "exp": time.Now().Add(time.Hour).Unix()}
	maps.Copy(claims, more)
	encoded, err := json.Marshal(claims)
	harness.Check(i.t, err)
	return encoded
}

// Token signs Claims.
func (i *Issuer) Token(more harness.Object) string {
	return Sign(i.t, jose.ES256, i.key.Load(), i.Claims(more))
}

// Sign makes a token with any key.
func Sign(t testing.TB, algorithm jose.SignatureAlgorithm, key any, claims []byte) string {
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: algorithm, Key: key}, nil)
	harness.Check(t, err)
	signed, err := signer.Sign(claims)
	harness.Check(t, err)
	token, err := signed.CompactSerialize()
	harness.Check(t, err)
	return token
}
