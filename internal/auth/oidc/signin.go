package oidc

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"

	"lakegate/internal/access"
)

const (
	errCode    Refusal = "the issuer does not take the authorization code"
	errAttempt Refusal = "the ID token belongs to another sign-in, or to another client"
)

// An Attempt is one run of the authorization code flow. The browser keeps it, so the gateway keeps nothing.
type Attempt struct {
	RedirectURI string `json:"redirectUri"`
	State       string `json:"state"`
	// Verifier is PKCE's. The nonce comes from it too, so a stolen code is useless even if the issuer ignores PKCE.
	Verifier string `json:"verifier"`
}

// NewAttempt returns an Attempt that nobody can guess.
func NewAttempt(redirectURI string) Attempt {
	return Attempt{redirectURI, rand.Text(), rand.Text() + rand.Text()}
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

func (a Attempt) nonce() string { return digest("nonce " + a.Verifier) }

// endpoints remembers discovery, since anyone can begin a sign-in.
type endpoints struct {
	mutex sync.Mutex
	found discovery
	err   error
	until time.Time
}

func (e *endpoints) of(ctx context.Context, from source, now time.Time) (discovery, error) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if now.Before(e.until) {
		return e.found, e.err
	}
	began := time.Now()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), fetchTimeout) // others may be waiting too
	defer cancel()
	transport := from.transport()
	defer transport.CloseIdleConnections()
	e.found, e.err = from.discover(ctx, transport)
	if e.err == nil && (!from.mayName(e.found.AuthorizeURL) || !from.mayName(e.found.TokenURL)) {
		e.err = errors.New("discovery names no https authorization_endpoint and token_endpoint")
	}
	if e.until = now.Add(keysFresh); e.err != nil {
		e.until = now.Add(time.Since(began) + fetchPause)
	}
	return e.found, e.err
}

// AuthorizeURL returns where to send the browser, for an issuer that has a console client.
func (v *Verifier) AuthorizeURL(ctx context.Context, issuer *access.Issuer, attempt Attempt, now time.Time) (string, error) {
	set := v.keysOf(issuer)
	found, err := set.endpoints.of(ctx, set.source, now)
	if err != nil {
		return "", err
	}
	query := url.Values{
		"response_type": {"code"}, "client_id": {issuer.Console.ID}, "scope": {strings.Join(issuer.Console.Scopes, " ")},
		"redirect_uri": {attempt.RedirectURI}, "state": {attempt.State}, "nonce": {attempt.nonce()},
		"code_challenge": {digest(attempt.Verifier)}, "code_challenge_method": {"S256"},
	}
	if strings.Contains(found.AuthorizeURL, "?") {
		return found.AuthorizeURL + "&" + query.Encode(), nil
	}
	return found.AuthorizeURL + "?" + query.Encode(), nil
}

// Redeem exchanges a code for an ID token, and checks that. Its errors are as Verify's.
func (v *Verifier) Redeem(ctx context.Context, issuer *access.Issuer, attempt Attempt, code string, now time.Time) (*Identity, error) {
	set := v.keysOf(issuer)
	found, err := set.endpoints.of(ctx, set.source, now)
	if err != nil {
		return nil, err
	}
	token, err := set.source.exchange(ctx, found, issuer.Console, url.Values{
		"grant_type": {"authorization_code"}, "code": {code}, "redirect_uri": {attempt.RedirectURI}, "code_verifier": {attempt.Verifier},
	})
	if err != nil {
		return nil, err
	}
	identity, err := v.Verify(ctx, token, func(named string) *access.Issuer {
		if named != issuer.URL {
			return nil
		}
		return issuer.ForConsole()
	}, now)
	if err != nil {
		return nil, err
	}
	var claims claimSet
	nonce, party := "", issuer.Console.ID
	signed, err := jose.ParseSignedCompact(token, asymmetric)
	if err != nil || json.Unmarshal(signed.UnsafePayloadWithoutVerification(), &claims) != nil || // Verify has checked it
		!claims.get("nonce", &nonce) || nonce != attempt.nonce() || !claims.get("azp", &party) || party != issuer.Console.ID {
		return nil, errAttempt
	}
	return identity, nil
}

func (s source) exchange(ctx context.Context, at discovery, client *access.Client, form url.Values) (idToken string, err error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	basic := client.Secret != "" && (at.TokenMethods == nil || slices.Contains(at.TokenMethods, "client_secret_basic"))
	if form.Set("client_id", client.ID); client.Secret != "" && !basic {
		form.Set("client_secret", client.Secret.Reveal())
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, at.TokenURL, strings.NewReader(form.Encode()))
	if err != nil {
		return "", err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	if basic {
		request.SetBasicAuth(url.QueryEscape(client.ID), url.QueryEscape(client.Secret.Reveal()))
	}
	transport := s.transport()
	defer transport.CloseIdleConnections()
	response, err := transport.RoundTrip(request)
	if err != nil {
		return "", fmt.Errorf("%s: %w", at.TokenURL, err)
	}
	defer response.Body.Close()
	var reply struct {
		IDToken string `json:"id_token"`
		Error   string `json:"error"`
	}
	_ = json.NewDecoder(io.LimitReader(response.Body, maxDocument)).Decode(&reply) // what is no JSON holds no token
	switch {
	case reply.Error == "invalid_grant":
		return "", errCode
	case response.StatusCode != http.StatusOK || reply.IDToken == "":
		return "", fmt.Errorf("%s gives no ID token: status %d, error %.40q", at.TokenURL, response.StatusCode, reply.Error)
	}
	return reply.IDToken, nil
}
