// Package oidc verifies the tokens of OpenID Connect providers. It calls only
// issuers that the policy names, and never an address that a token gives.
package oidc

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	lru "github.com/hashicorp/golang-lru/v2"

	"lakegate/internal/access"
)

// A Refusal says why a token proves nothing. It quotes no part of the token.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// ErrExpired is given only for a token that is otherwise sound.
const ErrExpired Refusal = "the token has expired"

const (
	errMalformed Refusal = "the token is no JWT with an asymmetric signature"
	errIssuer    Refusal = "the token's issuer is not configured"
	errAlgorithm Refusal = "the token's algorithm is not one of its issuer's"
	errSignature Refusal = "no key of the issuer signed the token"
	errAudience  Refusal = "the token is for another audience"
	errTime      Refusal = "the token has no expiry, or is not valid yet"
	errClaims    Refusal = "the token's subject or groups claim is missing or is not text"

	maxToken = 48 << 10
	// These bound the memory for tokens whose signature need not be checked again.
	rememberedTokens, longestRemembered = 4096, 8 << 10
	// maxSkew allows for an issuer whose clock is ahead. An expiry gets no such grace.
	maxSkew = time.Minute
)

var asymmetric = []jose.SignatureAlgorithm{
	jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
}

// An Identity is what a sound token says.
type Identity struct {
	Issuer  *access.Issuer
	Subject string
	Groups  []string
	Expires time.Time
}

// A Verifier remembers issuers' keys across versions of the policy. It is safe for concurrent use.
type Verifier struct {
	sets   *lru.Cache[source, *keySet]
	signed *lru.Cache[[sha256.Size]byte, *signedToken]
}

// A signedToken is a parsed token, whose signature passed with the keys that were got at some time.
type signedToken struct {
	issuer, algorithm string
	claims            claimSet

	keys    *keySet
	keysGot time.Time
}

// NewVerifier returns a Verifier that knows no keys yet.
func NewVerifier() *Verifier {
	sets, _ := lru.New[source, *keySet](1024) // it fails only for a size below 1
	signed, _ := lru.New[[sha256.Size]byte, *signedToken](rememberedTokens)
	return &Verifier{sets, signed}
}

// Verify checks a token. Any error but a Refusal means that the issuer's keys cannot be had.
func (v *Verifier) Verify(ctx context.Context, token string, issuerOf func(url string) *access.Issuer, now time.Time) (*Identity, error) {
	if len(token) > maxToken {
		return nil, errMalformed
	}
	digest := sha256.Sum256([]byte(token))
	if known, ok := v.signed.Get(digest); ok {
		// Only the signature is remembered. The rest is held to the policy and the clock of this request.
		if issuer, err := known.issuerIn(issuerOf); err == nil && known.keys == v.keysOf(issuer) && known.keys.stillHas(known.keysGot, now) {
			return known.claims.identity(issuer, now)
		}
	}
	signed, err := jose.ParseSignedCompact(token, asymmetric)
	if err != nil {
		return nil, errMalformed
	}
	// The claims are a map, because a struct would take "ISS" for "iss".
	parsed := &signedToken{algorithm: signed.Signatures[0].Header.Algorithm}
	if json.Unmarshal(signed.UnsafePayloadWithoutVerification(), &parsed.claims) != nil || !parsed.claims.get("iss", &parsed.issuer) {
		return nil, errMalformed
	}
	issuer, err := parsed.issuerIn(issuerOf)
	if err != nil {
		return nil, err
	}
	parsed.keys = v.keysOf(issuer)
	if parsed.keysGot, err = parsed.keys.verify(ctx, signed, now); err != nil {
		return nil, err
	}
	identity, err := parsed.claims.identity(issuer, now)
	if err == nil && len(token) <= longestRemembered {
		v.signed.Add(digest, parsed)
	}
	return identity, err
}

func (t *signedToken) issuerIn(issuerOf func(url string) *access.Issuer) (*access.Issuer, error) {
	issuer := issuerOf(t.issuer)
	switch {
	case issuer == nil:
		return nil, errIssuer
	case !slices.Contains(issuer.Algorithms, t.algorithm):
		return nil, errAlgorithm
	}
	return issuer, nil
}

func (v *Verifier) keysOf(issuer *access.Issuer) *keySet {
	from := source{issuer.URL, issuer.KeysURL, issuer.CA}
	if set, ok := v.sets.Get(from); ok {
		return set
	}
	set := &keySet{source: from}
	if earlier, ok, _ := v.sets.PeekOrAdd(from, set); ok {
		return earlier
	}
	return set
}

type claimSet map[string]json.RawMessage

// get reports false if a claim has the wrong type. It leaves an absent one alone.
func (c claimSet) get(name string, into any) bool {
	return name == "" || c[name] == nil || json.Unmarshal(c[name], into) == nil
}

func (c claimSet) identity(issuer *access.Issuer, now time.Time) (*Identity, error) {
	var (
		subject            string
		audiences, groups  jwt.Audience // one string or a list
		expires, notBefore *jwt.NumericDate
	)
	switch {
	case !c.get("aud", &audiences) || !slices.ContainsFunc(issuer.Audiences, audiences.Contains):
		return nil, errAudience
	case !c.get("exp", &expires) || !c.get("nbf", &notBefore) || expires == nil || notBefore.Time().After(now.Add(maxSkew)):
		return nil, errTime
	case !c.get(issuer.SubjectClaim, &subject) || subject == "":
		return nil, errClaims
	case string(c[issuer.GroupsClaim]) != "null" && !c.get(issuer.GroupsClaim, &groups):
		return nil, errClaims
	case !now.Before(expires.Time()):
		return nil, ErrExpired
	}
	return &Identity{issuer, subject, groups, expires.Time()}, nil
}
