package oidc_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"lakegate/internal/access"
	"lakegate/internal/auth/oidc"
	"lakegate/test/harness"
	"lakegate/test/idp"
)

const (
	errSignature oidc.Refusal = "no key of the issuer signed the token"

	keysFresh, keysUsable = 5 * time.Minute, time.Hour
)

var job = harness.Object{"sub": "job", "exp": time.Now().Add(24 * time.Hour).Unix()}

// verifierOf returns a check whose clock runs some way ahead.
func verifierOf(t testing.TB, issuerURL, keysURL string) func(token string, ahead time.Duration) error {
	ctx, verifier, start := t.Context(), oidc.NewVerifier(), time.Now()
	issuer := &access.Issuer{URL: issuerURL, KeysURL: keysURL, Audiences: []string{idp.Audience}, Algorithms: []string{"ES256"}, SubjectClaim: "sub"}
	return func(token string, ahead time.Duration) error {
		_, err := verifier.Verify(ctx, token, func(url string) *access.Issuer {
			return map[string]*access.Issuer{issuerURL: issuer}[url]
		}, start.Add(ahead))
		return err
	}
}

func isRefusal(err error) bool { return errors.As(err, new(oidc.Refusal)) }

func TestRotationDoesNotHammerTheIssuer(t *testing.T) {
	issuer := idp.NewIssuer(t)
	verify, first := verifierOf(t, issuer.URL, ""), issuer.Token(job)
	harness.Check(t, verify(first, 0))
	issuer.Rotate()
	second := issuer.Token(job)
	for ahead, want := range []error{errSignature, nil} {
		var all sync.WaitGroup
		for range 50 {
			all.Go(func() {
				if err := verify(second, time.Duration(ahead)*time.Minute); !errors.Is(err, want) {
					t.Errorf("got %v, want %v", err, want)
				}
			})
		}
		all.Wait()
	}
	if err := verify(first, time.Minute); !errors.Is(err, errSignature) || issuer.Fetches.Load() != 2 {
		t.Errorf("got %v after %d fetches", err, issuer.Fetches.Load())
	}

	issuer.Rotate()
	if err := verify(second, time.Minute+keysFresh); !errors.Is(err, errSignature) {
		t.Errorf("a withdrawn key gives %v", err)
	}
}

func TestAnOutageIsBridgedForAWhile(t *testing.T) {
	issuer := idp.NewIssuer(t)
	verify, token := verifierOf(t, issuer.URL, ""), issuer.Token(job)
	harness.Check(t, verify(token, 0))
	issuer.Close()
	harness.Check(t, verify(token, 2*keysFresh))
	if err := verify(token, keysUsable); err == nil || isRefusal(err) {
		t.Errorf("got %v", err)
	}
}

func TestAnUnsoundSourceGivesNoKeys(t *testing.T) {
	issuer := idp.NewIssuer(t)
	routes := http.NewServeMux()
	routes.Handle("/moved", http.RedirectHandler(issuer.URL+"/keys", http.StatusFound))
	routes.HandleFunc("/stalled", func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	routes.Handle("/", issuer.Config.Handler) // whose discovery names another issuer
	server := httptest.NewServer(routes)
	defer server.Close()
	for _, keysURL := range []string{"", server.URL + "/moved", server.URL + "/stalled"} {
		err := verifierOf(t, server.URL, keysURL)(issuer.Token(harness.Object{"sub": "job", "iss": server.URL}), 0)
		if err == nil || isRefusal(err) || issuer.Fetches.Load() != 0 {
			t.Errorf("%q: got %v", keysURL, err)
		}
	}
}

func FuzzVerify(f *testing.F) {
	issuer := idp.NewIssuer(f)
	verify := verifierOf(f, issuer.URL, "")
	f.Add(issuer.Token(harness.Object{"sub": "job", "aud": "another"}))
	f.Add("e30.e30.")
	f.Fuzz(func(t *testing.T, token string) {
		if err := verify(token, 0); !isRefusal(err) {
			t.Errorf("got %v", err)
		}
	})
}

func TestAnOldOutageDoesNotKeepAWithdrawnKey(t *testing.T) {
	issuer := idp.NewIssuer(t)
	var down atomic.Bool
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if down.Load() {
			w.WriteHeader(http.StatusInternalServerError)
		} else {
			issuer.Config.Handler.ServeHTTP(w, r)
		}
	}))
	defer front.Close()
	verify, token := verifierOf(t, issuer.URL, front.URL+"/keys"), issuer.Token(job)
	harness.Check(t, verify(token, 0))
	down.Store(true)
	harness.Check(t, verify(token, keysFresh+time.Minute))
	down.Store(false)
	issuer.Rotate()
	if err := verify(token, keysUsable-time.Minute); !errors.Is(err, errSignature) {
		t.Errorf("got %v", err)
	}
}

func TestAKnownTokenIsStillHeldToThePolicyAndTheClock(t *testing.T) {
	provider, other, verifier, now := idp.NewIssuer(t), idp.NewIssuer(t), oidc.NewVerifier(), time.Now()
	token := provider.Token(harness.Object{"sub": "job", "exp": now.Add(time.Minute).Unix()})
	for name, change := range map[string]func(*access.Issuer, *time.Time) *access.Issuer{
		"no issuer": func(*access.Issuer, *time.Time) *access.Issuer { return nil },
		"audience":  func(i *access.Issuer, _ *time.Time) *access.Issuer { i.Audiences = []string{"new"}; return i },
		"algorithm": func(i *access.Issuer, _ *time.Time) *access.Issuer { i.Algorithms = []string{"RS256"}; return i },
		"keys":      func(i *access.Issuer, _ *time.Time) *access.Issuer { i.KeysURL = other.URL + "/keys"; return i },
		"expiry":    func(i *access.Issuer, at *time.Time) *access.Issuer { *at = at.Add(time.Minute); return i },
	} {
		at, issuer := now, &access.Issuer{URL: provider.URL, Audiences: []string{idp.Audience}, Algorithms: []string{"ES256"}, SubjectClaim: "sub"}
		issuerOf := func(string) *access.Issuer { return issuer }
		_, err := verifier.Verify(t.Context(), token, issuerOf, at)
		harness.Check(t, err)
		issuer = change(issuer, &at)
		if _, err := verifier.Verify(t.Context(), token, issuerOf, at); !isRefusal(err) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
