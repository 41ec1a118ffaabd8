package identity

import (
	"crypto/ed25519"
	"encoding/base64"
	"encoding/pem"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"lakegate/config"
	. "lakegate/test/harness"
	"lakegate/test/idp"
)

func TestGroupsFromATokenNest(t *testing.T) {
	l, issuer := startWithIssuer(t)
	alone := l.exchange(issuer.Token(Object{"sub": "job"}) + "\n")
	inGroup := l.exchange(issuer.Token(Object{"sub": "job", "groups": []string{"unknown", "/analysts"}}))
	inGroup.get(shared).WantBody("shared")
	alone.get(own).WantBody("own")
	alone.get(shared).Want(403)
	l.exchange(issuer.Token(Object{"sub": "job", "groups": []string{"staff", "analysts", groupID}})).get(shared).Want(403)
}

func TestUnsoundTokensAreRefused(t *testing.T) {
	l, issuer := startWithIssuer(t)
	foreign, job := idp.NewIssuer(t), Object{"sub": "job"}
	encode := base64.RawURLEncoding.EncodeToString
	for _, c := range []struct{ token, reason string }{
		{foreign.Token(job), "issuer is not configured"},
		{foreign.Token(Object{"sub": "job", "iss": issuer.URL}), "no key of the issuer"},
		{encode([]byte(`{"alg":"none"}`)) + "." + encode(issuer.Claims(job)) + ".", "no JWT"},
		{idp.Sign(t, jose.HS256, make([]byte, 32), issuer.Claims(job)), "no JWT"},
		{idp.Sign(t, jose.EdDSA, ed25519.NewKeyFromSeed(make([]byte, 32)), issuer.Claims(job)), "algorithm"},
		{issuer.Token(Object{"sub": "job", "aud": "another"}), "another audience"},
		{issuer.Token(Object{"sub": "job", "aud": nil}), "another audience"},
		{issuer.Token(Object{"sub": "job", "exp": nil}), "no expiry"},
		{issuer.Token(Object{"sub": "job", "nbf": time.Now().Add(time.Hour).Unix()}), "not valid yet"},
		{issuer.Token(Object{"sub": "job", "groups": 7}), "not text"},
		{issuer.Token(Object{"SUB": "job"}), "missing"},
		{issuer.Token(Object{"sub": "ann"}), "no user"},
		{issuer.Token(Object{"sub": annID}), "no user"},
		{issuer.Token(Object{"sub": "/analysts"}), "no user"},
		{"a.b.c.d.e", "not the gateway's"},
	} {
		before := len(l.Audit.String())
		l.wantRefused(c.token, "InvalidIdentityToken")
		if line := l.Audit.String()[before:]; !strings.Contains(line, c.reason) || !strings.Contains(line, "not-authenticated") {
			t.Errorf("want %q in %s", c.reason, line)
		}
		l.post("/_auth/engine", nil, "Bearer "+c.token).Want(401)
		l.wantUnlogged(c.token)
	}
	l.wantRefused(issuer.Token(Object{"sub": "job", "exp": time.Now().Unix() - 1}), "ExpiredTokenException")
	if foreign.Fetches.Load() != 0 {
		t.Error("the gateway called an issuer that only a token named")
	}
}

func TestIssuersDoNotShareSubjects(t *testing.T) {
	main, entra := idp.NewIssuer(t), idp.NewIssuer(t)
	l := startSales(t, settings(Object{
		"main":  main.Settings(nil),
		"entra": entra.Settings(Object{"subjectClaim": "oid", "groupsClaim": "groups", "matchIds": true}),
	}))
	l.exchange(entra.Token(Object{"oid": annID, "groups": []string{groupID}})).get(shared).OK()
	l.exchange(main.Token(Object{"sub": "job", "groups": "/analysts"})).get(shared).Want(403)
	folder, err := config.OpenFiles(l.Dir)
	Check(t, err)
	for _, subject := range []string{"job", groupID, folder.Snapshot().Principal("bob").ID} {
		l.wantRefused(entra.Token(Object{"oid": subject, "sub": annID}), "InvalidIdentityToken")
	}
	l.wantRefused(main.Token(Object{"sub": annID}), "InvalidIdentityToken")
}

func TestAnIssuerUnderItsOwnCA(t *testing.T) {
	issuer := idp.NewTLSIssuer(t)
	l := startSales(t, settings(Object{"main": issuer.Settings(nil)}))
	token := issuer.Token(Object{"sub": "job"})
	l.wantRefused(token, "ServiceUnavailable")
	l.edit(Files{
		"ca.pem":       pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: issuer.Certificate().Raw}),
		"gateway.json": settings(Object{"main": issuer.Settings(Object{"caFile": "ca.pem", "jwksUrl": issuer.URL + "/keys"})}),
	})
	l.exchange(token).get(own).OK()
	l.wantUnlogged(token)
}

func TestFaultsInIdentitySettings(t *testing.T) {
	issuer := func(url, more string) string { return `{"issuer": "` + url + `", "audiences": ["a"]` + more + `}` }
	one := func(entry string) Files { return Files{"gateway.json": `{"issuers": {"a": ` + entry + `}}`} }
	tables := func(entry string) Files {
		return Files{itemDir + "item.json": `{"permissions": [{"principal": "u", ` + entry + `}]}`}
	}
	const good, identity = "https://id.example", `"identities": [{"issuer": "a", "subject": "s"}]`
	for want, files := range map[string]Files{
		"must be an https URL":  one(issuer("http://id.example", "")),
		"keys are fetched from": one(issuer(good, `, "jwksUrl": "http://id.example/keys"`)),
		"algorithms":            one(issuer(good, `, "algorithms": ["HS256"]`)),
		"needs an audience":     one(`{"issuer": "` + good + `", "audiences": []}`),
		"no PEM certificate":    one(issuer(good, `, "caFile": "gateway.json"`)),
		"the same issuer":       one(issuer(good, "") + `, "b": ` + issuer(good, "")),
		`"matchIds" already`:    one(issuer(good, `, "matchIds": true`) + `, "b": ` + issuer(good+"/b", `, "matchIds": true`)),
		"already belongs":       one(issuer(good, "")).With(Files{"principals.json": `{"users": [{"name": "u", ` + identity + `}, {"name": "v", ` + identity + `}]}`}),
		"a lifetime must":       {"gateway.json": `{"credentials": {"lifetimeSeconds": 0}}`},
		"at least 32":           {"gateway.json": `{"credentials": {"encryptionKey": "short"}}`},
		"engine":                {"principals.json": `{"users": [{"name": "u", "engine": true}]}`},
		"needs ReadData":        tables(`"permissions": ["ReadAll"], "tables": ["t"]`),
		"cannot have Write":     tables(`"permissions": ["ReadData", "Write"], "tables": ["t"]`),
		"name a table":          tables(`"permissions": ["ReadData"], "tables": ["Tables"]`),
	} {
		_, err := config.Open(Files{"gateway.json": "{}"}.With(files).Write(t, t.TempDir()))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
