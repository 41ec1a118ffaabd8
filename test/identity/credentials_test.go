package identity

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	. "lakegate/test/harness"
	"lakegate/test/servers"
)

func basic(id, secret string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(id+":"+secret))
}

func TestClientCredentials(t *testing.T) {
	const secret = "a+b/c%d"
	l := startSales(t, Object{})
	l.edit(Files{"principals.json": principals(ann(annID, secret))})
	grant := url.Values{"grant_type": {"client_credentials"}, "resource": {"https://storage.azure.com/"}}
	for _, reply := range []*Reply{
		l.post(tokenPath, clientForm("ann", secret), ""),
		l.post(tokenPath, grant, basic("ann", secret)),
		l.post("/_auth/oauth2/token", grant, basic("ann", url.QueryEscape(secret))),
	} {
		reply.WantHeaders(Pairs{"Content-Length": strconv.Itoa(len(reply.Body)), "Cache-Control": "no-store"})
		token := l.decode(reply)
		if token.ExpiresIn < 3590 || token.ExpiresIn > 3600 {
			t.Errorf("expires_in is %d", token.ExpiresIn)
		}
		l.exchange(token.Bearer).get(own).OK()
		l.wantUnlogged(token.Bearer, secret)
	}
	for _, form := range []url.Values{clientForm("ann", "wrong"), clientForm("ann", ""), clientForm("nobody", ""), grant} {
		l.post(tokenPath, form, "").Want(401).WantText("invalid_client")
	}
	l.post(tokenPath, url.Values{"grant_type": {"password"}}, basic("ann", secret)).Want(400).WantText("unsupported_grant_type")
	l.post(tokenPath, clientForm("ann", strings.Repeat("x", 65<<10)), "").Want(400).WantText("invalid_request")
	l.post(tokenPath+"?"+clientForm("ann", secret).Encode(), grant, "").Want(401)
}

func TestTemporaryKeys(t *testing.T) {
	l := startSales(t, Object{})
	bearer := l.bearer("ann", SecretOf("ann"))
	s, other := l.exchange(bearer), l.exchange(bearer)
	s.Put(own, "new", s.header()).OK()
	s.Send(Request{Method: http.MethodGet, Path: own, Presign: true, Query: s.header()}).WantBody("new")
	s.get(shared).Want(403, "AccessDenied")

	s.Get(own).Want(403, "InvalidAccessKeyId")
	l.session(s.AccessKey, "wrong", s.token).get(own).Want(403, "SignatureDoesNotMatch")
	for _, token := range []string{other.token, bearer, s.token[:len(s.token)-4] + "AAAA"} {
		l.session(s.AccessKey, s.Secret, token).get(own).Want(400, "InvalidToken")
	}
	l.session("ann", SecretOf("ann"), s.token).get(own).Want(400, "InvalidToken")
	// A presigned URL shows its session token to anyone.
	l.wantRefused(s.token, "InvalidIdentityToken")
	l.wantUnlogged(s.token, s.Secret)

	form := url.Values{"Action": {"AssumeRoleWithWebIdentity"}, "WebIdentityToken": {bearer}}
	l.post("/?"+form.Encode(), nil, "").OK().WantText("<SessionToken>")
	l.post("/?Policy=x", form, "").Want(400).WantText("session policy")
	l.post("/?DurationSeconds=-1", form, "").Want(400).WantText("ValidationError")
	l.post("/", url.Values{"Action": {"AssumeRole"}}, "").Want(400).WantText("InvalidAction")
}

func TestAnExchangeGainsNoTime(t *testing.T) {
	l := startSales(t, Object{"credentials": Object{"lifetimeSeconds": 3}})
	bearer := l.bearer("ann", SecretOf("ann"))
	l.edit(Files{"gateway.json": Object{}})
	s := l.exchange(bearer)
	s.get(own).OK()
	Eventually(t, "the keys expire", func() bool { return s.get(own).Status != http.StatusOK })
	s.get(own).Want(400, "ExpiredToken")
	l.wantRefused(bearer, "ExpiredTokenException")
}

func TestWithdrawingAProofEndsWhatCameOfIt(t *testing.T) {
	keyless, unlinked := ann(annID, ""), ann(annID, SecretOf("ann"))
	delete(keyless, "accessKeys")
	delete(unlinked, "identities")
	for name, c := range map[string]struct {
		edit Files
		ends string
	}{
		"user removed":     {Files{"principals.json": principals()}, "policy issued oidc"},
		"a later namesake": {Files{"principals.json": principals(ann("0b0e4c5e-1111-4111-8111-000000000009", SecretOf("ann")))}, "policy issued oidc"},
		"key rotated":      {Files{"principals.json": principals(ann(annID, "another"))}, "policy"},
		"key removed":      {Files{"principals.json": principals(keyless)}, "policy"},
		"subject unlinked": {Files{"principals.json": principals(unlinked)}, "oidc"},
		"issuer removed":   {Files{"gateway.json": Object{}}, "oidc"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l, issuer := startWithIssuer(t)
			ring, _ := l.ring()
			key, err := ring.CreateKey(t.Context(), annID, time.Time{})
			Check(t, err)
			bearers := map[string]string{
				"policy": l.bearer("ann", SecretOf("ann")), "issued": l.bearer(key.ID, key.Secret.Reveal()), "oidc": issuer.Token(Object{"sub": "job"}),
			}
			sessions := map[string]session{}
			for proof, bearer := range bearers {
				sessions[proof] = l.exchange(bearer)
			}
			l.edit(c.edit)
			for proof, s := range sessions {
				if !strings.Contains(c.ends, proof) {
					s.get(own).OK()
					continue
				}
				s.get(own).Want(400, "InvalidToken")
				// The issuer's own token still names the subject, whom the namesake was given too.
				if proof != "oidc" || name != "a later namesake" {
					l.wantRefused(bearers[proof], "InvalidIdentityToken")
				}
			}
			if strings.Contains(c.ends, "issued") {
				l.session(key.ID, key.Secret.Reveal(), "").Get(own).Want(403, "InvalidAccessKeyId")
			}
		})
	}
}

// storedState returns what someone would get who stole the database.
func (l lake) storedState() string {
	// Another process reads SQLite's files, since closing one here would drop the locks on it.
	paths, err := filepath.Glob(l.Dir + "/.state/state.db*")
	Check(l.t, err)
	read := exec.CommandContext(l.t.Context(), "cat", paths...)
	if OnPostgres {
		url, err := os.ReadFile(filepath.Join(l.Dir, DatabaseFile))
		Check(l.t, err)
		read = exec.CommandContext(l.t.Context(), servers.Postgres.Program(l.t, "pg_dump"), string(url))
	} else if stat, err := os.Stat(l.Dir + "/.state/encryption.key"); err != nil || stat.Mode().Perm() != 0o600 {
		l.t.Errorf("the encryption key's file: %v, %v", stat, err)
	}
	stored, err := read.Output()
	Check(l.t, err)
	return string(stored)
}

func TestIssuedKeys(t *testing.T) {
	l := startSales(t, Object{})
	ring, db := l.ring()
	key, err := ring.CreateKey(t.Context(), annID, time.Time{})
	Check(t, err)
	client, s := l.session(key.ID, key.Secret.Reveal(), ""), l.exchange(l.bearer(key.ID, key.Secret.Reveal()))
	client.Get(own).OK()
	if stored := l.storedState(); !strings.Contains(stored, key.ID) || strings.Contains(stored, key.Secret.Reveal()) {
		t.Error("the state must hold the key's id, and not its secret")
	}
	_, err = db.RevokeAccessKey(t.Context(), key.ID)
	Check(t, err)
	client.Get(own).Want(403, "InvalidAccessKeyId")
	s.get(own).Want(400, "InvalidToken")

	key, err = ring.CreateKey(t.Context(), annID, time.Now().Add(2*time.Second))
	Check(t, err)
	s = l.exchange(l.bearer(key.ID, key.Secret.Reveal()))
	time.Sleep(time.Until(key.Expires))
	l.session(key.ID, key.Secret.Reveal(), "").Get(own).Want(403, "InvalidAccessKeyId")
	s.get(own).Want(400, "ExpiredToken")
}

func TestSigningKeysLastAndRotate(t *testing.T) {
	l := startSales(t, Object{})
	first := l.bearer("ann", SecretOf("ann"))
	l.Stop()
	l = lake{Serve(t, l.Dir), t}
	ring, _ := l.ring()
	_, err := ring.Rotate(t.Context(), time.Hour)
	Check(t, err)
	second := l.exchange(first)
	second.get(own).OK()

	_, err = ring.Rotate(t.Context(), 0)
	Check(t, err)
	l.wantRefused(first, "InvalidIdentityToken")
	second.get(own).Want(400, "InvalidToken")
	third := l.bearer("ann", SecretOf("ann"))
	l.exchange(third).get(own).OK()
	startSales(t, Object{}).wantRefused(third, "InvalidIdentityToken")
}
