package monitoring

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/hex"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	. "lakegate/test/harness"
)

// A scanner collects secrets, to look for them afterwards.
type scanner struct {
	mutex   sync.Mutex
	secrets map[string]string // to what each is
}

func (s *scanner) note(what, secret string) string {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if secret != "" {
		s.secrets[secret] = what
	}
	// Any part of a token gives it away but the first, which all of an issuer's share.
	if parts := strings.Split(secret, "."); len(parts) > 2 && len(parts[len(parts)-1]) > 16 {
		s.secrets[parts[len(parts)-1]] = what + "'s signature"
	}
	return secret
}

// invent returns a secret that every encoding changes.
func (s *scanner) invent(what string) string { return s.note(what, rand.Text()+"+/= &"+rand.Text()) }

var proofInHeader = regexp.MustCompile(`(?:Signature=|^SharedKey [^:]*:|^Bearer |^Basic )(.+)`)

// noteProofs takes every signature and token from a request's headers and query.
func (s *scanner) noteProofs(r *http.Request) {
	if match := proofInHeader.FindStringSubmatch(r.Header.Get("Authorization")); match != nil {
		s.note("an Authorization header", match[1])
	}
	s.note("a session token", r.Header.Get("X-Amz-Security-Token"))
	for _, name := range []string{"X-Amz-Signature", "X-Amz-Security-Token", "sig", "WebIdentityToken"} {
		s.note("the parameter "+name, r.URL.Query().Get(name))
	}
}

// formsOf covers base64 at each alignment, for a secret inside a longer encoded text.
func formsOf(secret string) []string {
	forms := []string{secret, hex.EncodeToString([]byte(secret))}
	for skip := range 3 {
		whole := []byte(secret[skip:])
		whole = whole[:len(whole)/3*3]
		forms = append(forms, base64.StdEncoding.EncodeToString(whole), base64.URLEncoding.EncodeToString(whole))
	}
	for _, form := range slices.Clone(forms) {
		forms = append(forms, url.QueryEscape(form), url.PathEscape(form))
	}
	// JSON and XML escape some characters, but leave the start as it is.
	if start, _, cut := strings.Cut(secret, "+/= &"); cut {
		forms = append(forms, start)
	}
	return forms
}

// find says which secrets are in a text.
func (s *scanner) find(text string) (found []string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for secret, what := range s.secrets {
		if slices.ContainsFunc(formsOf(secret), func(form string) bool { return strings.Contains(text, form) }) {
			found = append(found, what)
		}
	}
	return found
}

func TestTheScannerFindsEachForm(t *testing.T) {
	s := &scanner{secrets: map[string]string{}}
	secret := s.invent("it")
	for form, text := range (Pairs{
		"raw": secret, "in a URL": url.QueryEscape(secret),
		"Basic":           base64.StdEncoding.EncodeToString([]byte("rita:" + secret)),
		"base64 in a URL": url.QueryEscape(base64.StdEncoding.EncodeToString([]byte("x" + secret))),
	}) {
		if len(s.find("before "+text+" after")) != 1 {
			t.Errorf("%s is missed", form)
		}
	}
	if found := s.find(rand.Text()); found != nil {
		t.Errorf("found %q in noise", found)
	}
}
