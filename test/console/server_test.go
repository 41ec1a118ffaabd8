package console

import (
	"encoding/json"
	"maps"
	"net/url"
	"strings"
	"testing"
	"time"

	"lakegate/config"
	. "lakegate/test/harness"
	"lakegate/test/idp"
)

func TestFilesAndHeaders(t *testing.T) {
	g := Start(t, sales())
	send(t, g, "GET", "/", nil, nil).Want(302).WantHeaders(Pairs{"Location": "/console/"})
	send(t, g, "GET", "/console/lib/", nil, nil).Want(404)
	for path, kind := range map[string]string{"": "text/html", "app.js": "text/javascript", "css/base.css": "text/css"} {
		reply := send(t, g, "GET", "/console/"+path, nil, nil).OK().WantHeaders(Pairs{
			"Content-Type": kind + "; charset=utf-8", "X-Content-Type-Options": "nosniff", "Referrer-Policy": "no-referrer",
		})
		policy := reply.Header.Get("Content-Security-Policy")
		for _, directive := range []string{"default-src 'none'", "script-src 'self';", "frame-ancestors 'none'", "require-trusted-types-for 'script'"} {
			if !strings.Contains(policy, directive) || strings.Contains(policy, "unsafe") {
				t.Errorf("%s has the policy %q, want %s and nothing unsafe", path, policy, directive)
			}
		}
	}
}

func TestKeySignIn(t *testing.T) {
	g := Start(t, sales())
	reply := send(t, g, "POST", "/console/auth/key", keyOf("ann"), nil).WantHeaders(Pairs{"Cache-Control": "no-store", "Set-Cookie": ""})
	send(t, g, "GET", "/v1/me", nil, signedIn(t, reply)).OK().WantText(`"displayName":"ann"`)
	for _, key := range []Object{{"id": "ann", "secret": SecretOf("bob")}, {"id": "nobody", "secret": ""}, {}} {
		send(t, g, "POST", "/console/auth/key", key, nil).Want(401).WantText("not those of an access key")
	}
	send(t, g, "POST", "/console/auth/key", Object{"id": strings.Repeat("a", 65<<10)}, nil).Want(400)
	if logs := g.Audit.String() + g.Log.String(); strings.Contains(logs, "-secret") || strings.Count(logs, "not-authenticated") != 3 {
		t.Errorf("want three refusals and no secret in:\n%s", logs)
	}
}

func TestOtherOriginsChangeNothing(t *testing.T) {
	g := Start(t, sales())
	for _, from := range []Pairs{{"Sec-Fetch-Site": "cross-site"}, {"Sec-Fetch-Site": "same-site"}, {"Origin": g.URL}} {
		send(t, g, "POST", "/console/auth/key", keyOf("ann"), from).Want(403).WantText("CrossOriginRequest")
		maps.Copy(from, asAnn(t, g))
		send(t, g, "PUT", rolesPath, Object{"value": []Object{}}, from).Want(403).WantText("CrossOriginRequest")
	}
	g.As(t, "bob").Get(open).OK()
}

func TestIDTokens(t *testing.T) {
	issuer, other := idp.NewIssuer(t), idp.NewIssuer(t)
	settings := func(console Object) Files {
		return Files{"gateway.json": Object{"issuers": Object{"main": issuer.Settings(console), "plain": other.Settings(nil)}}}
	}
	g := Start(t, sales().With(settings(Object{"console": Object{"clientId": "console", "clientSecret": "client-secret"}})))
	send(t, g, "GET", "/console/auth/issuers", nil, nil).WantBody(`{"value":["main"]}` + "\n")
	begin := func(name, back string) *Reply {
		return send(t, g, "POST", "/console/auth/begin", Object{"issuer": name, "redirectUri": g.AdminURL + back}, nil)
	}
	begin("plain", "/console/").Want(400)
	begin("main", "/elsewhere").Want(400)

	var begun struct {
		URL     string
		Attempt Object
	}
	Check(t, json.Unmarshal([]byte(begin("main", "/console/").OK().Body), &begun))
	address, err := url.Parse(begun.URL)
	Check(t, err)
	if strings.Contains(begun.URL, begun.Attempt["verifier"].(string)) || strings.Contains(begun.URL, "client-secret") {
		t.Errorf("%s holds a secret", begun.URL)
	}
	idToken := func(from *idp.Issuer, more Object) string {
		claims := Object{"sub": "ann@example", "aud": "console", "nonce": address.Query().Get("nonce")}
		maps.Copy(claims, more)
		return from.Token(claims)
	}
	finish := func(code, from string) *Reply {
		return send(t, g, "POST", "/console/auth/code", Object{"issuer": "main", "attempt": begun.Attempt, "code": code, "iss": from}, nil)
	}
	for _, wrong := range []Object{
		{"nonce": "another"}, {"nonce": nil}, {"aud": idp.Audience}, {"azp": "another"}, {"sub": "stranger"}, {"exp": time.Now().Unix() - 1},
	} {
		if reply := finish(idToken(issuer, wrong), ""); reply.Status != 401 {
			t.Errorf("an ID token with %v gets %d", wrong, reply.Status)
		}
	}
	finish(idToken(other, nil), "").Want(401)
	finish(idToken(issuer, nil), other.URL).Want(401)

	sound := idToken(issuer, nil)
	ann := signedIn(t, finish(sound, issuer.URL))
	send(t, g, "GET", "/v1/me", nil, ann).OK().WantText(`"displayName":"ann"`)

	// The client's id is no audience anywhere else.
	send(t, g, "GET", "/v1/me", nil, bearer(sound)).Want(401)
	onDataPort := func(token string) *Reply {
		r := g.As(t, "").Build(Request{Method: "GET", Path: open})
		r.Header = map[string][]string{"Authorization": {"Bearer " + token}, "X-Ms-Version": {"2023-11-03"}}
		return g.As(t, "").Do(r)
	}
	onDataPort(sound).Want(401)
	onDataPort(issuer.Token(Object{"sub": "ann@example"})).WantBody("open")

	settings(nil).Write(t, g.Dir)
	Eventually(t, "removing the client ends its sign-ins", func() bool { return send(t, g, "GET", "/v1/me", nil, ann).Status == 401 })
}

func TestIssuerThatIsDown(t *testing.T) {
	issuer := idp.NewIssuer(t)
	g := Start(t, sales().With(Files{"gateway.json": Object{"issuers": Object{"main": issuer.Settings(Object{"console": Object{"clientId": "console"}})}}}))
	issuer.Close()
	send(t, g, "POST", "/console/auth/begin", Object{"issuer": "main", "redirectUri": g.AdminURL + "/console/"}, nil).Want(503).WantText("cannot be used just now")
}

func TestClientNeedsASafeIssuer(t *testing.T) {
	_, err := config.Open(sales().With(Files{"gateway.json": Object{"issuers": Object{"main": Object{
		"issuer": "a-name", "jwksUrl": "https://id.example/keys", "audiences": []string{"lake"}, "console": Object{"clientId": "console"},
	}}}}).Write(t, t.TempDir()))
	if err == nil || !strings.Contains(err.Error(), "the console finds the issuer's endpoints here") {
		t.Errorf("got %v", err)
	}
}
