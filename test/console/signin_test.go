//go:build node

package console

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	. "lakegate/test/harness"
	"lakegate/test/idp"
)

// startWithProvider has carl, who is a Member only by a group in his token.
func startWithProvider(t *testing.T, client Object) *Gateway {
	provider := idp.StartProvider(t)
	g := Start(t, sales().With(Files{
		"gateway.json": Object{"issuers": Object{"main": Object{"issuer": provider.URL, "audiences": []string{idp.Audience}, "groupsClaim": "groups", "console": client}}},
		"principals.json": `{"users": [{"name": "bob"}, {"name": "eve"}, {"name": "carl", "identities": [{"issuer": "main", "subject": "carl@example"}]}],
			"groups": [{"name": "analysts", "identities": [{"issuer": "main", "subject": "/analysts"}]}]}`,
		"workspaces/sales/workspace.json": `{"roleAssignments": [{"principal": "analysts", "role": "Member"}]}`,
	}))
	provider.Register(g.AdminURL + "/console/")
	return g
}

func (b *tab) signInAtProvider(subject string) {
	b.t.Helper()
	b.click("Continue with main")
	b.until(`(e => (e?.focus(), e))(document.querySelector("[name=login]"))`)
	b.press(subject + kb.Enter)
}

func TestSignInAtAProvider(t *testing.T) {
	b := newTab(t, startWithProvider(t, Object{"clientId": "console", "clientSecret": idp.ClientSecret, "scopes": []string{"groups"}}), 401)
	b.see("button", "Continue with main")
	b.checkLook("signin-issuer")
	b.signInAtProvider("nobody")
	b.see("[role=alert]", "the user declined")
	b.signInAtProvider("carl@example")
	b.see(".account", "carl")
	b.until(`location.search === ""`)

	// The draft outlasts the trip to the provider, which remembers carl.
	b.click("Roles")
	b.addEve()
	b.eval(`sessionStorage.setItem("token", "spoilt")`)
	b.click("Review and save")
	b.click("Continue with main")
	b.see("main", "eve", "Unsaved edit")
	if strings.Contains(b.Audit.String()+b.Log.String(), idp.ClientSecret) {
		t.Error("the client's secret is in a log")
	}
}

func TestPublicClientAndForeignAnswers(t *testing.T) {
	b := newTab(t, startWithProvider(t, Object{"clientId": "public"}))
	b.click("Continue with main")
	b.see("[name=login]")
	b.do(chromedp.Navigate(b.AdminURL + "/console/?code=planted&state=another"))
	b.see("[role=alert]", "not begun in this tab")

	b.signInAtProvider("carl@example")
	b.see("h1", "My keys") // without the scope, the token names no group
	b.click("Sign out")
	b.see("h1", "Sign in")
	b.until("sessionStorage.length === 0")
}

func TestAnExpiredTokenLosesNoEdit(t *testing.T) {
	b := newTab(t, Start(t, sales()), 401)
	b.write("Access key", "ann")
	b.write("Secret", "wrong")
	b.press(kb.Enter)
	b.see("[role=alert]", "not those of an access key")
	b.signIn("ann", SecretOf("ann")).click("Roles")
	b.addEve()

	// A token that is issued while credentials last a second takes the place of the tab's own.
	setLifetime := func(seconds int) {
		health := func() string { return send(t, b.Gateway, "GET", "/healthz", nil, nil).Body }
		before := health()
		Files{"gateway.json": Object{"credentials": Object{"lifetimeSeconds": seconds}}}.Write(t, b.Dir)
		Eventually(t, "the lifetime is in force", func() bool { now := health(); return now != before && strings.Contains(now, `"policyValid":true`) })
	}
	setLifetime(1)
	brief := asAnn(t, b.Gateway)
	setLifetime(600)
	Eventually(t, "the token expires", func() bool {
		return strings.Contains(send(t, b.Gateway, "GET", "/v1/me", nil, brief).Body, "TokenExpired")
	})
	b.eval(script(`sessionStorage.setItem("token", %s)`, strings.TrimPrefix(brief["Authorization"], "Bearer ")))

	b.click("Review and save")
	b.see("main", "Your sign-in has ended")
	b.signIn("ann", SecretOf("ann")).click("Review and save")
	b.save()
	b.As(t, "eve").Get(open).OK()
}

func TestAFormOnAnotherPortIsRefused(t *testing.T) {
	b := newTab(t, Start(t, sales()), 403, 404).signIn("ann", SecretOf("ann"))
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<!doctype html><form method="post" action="%s/v1/me/keys"><button>Send</button></form>`, b.AdminURL)
	}))
	defer site.Close()
	b.do(chromedp.Navigate(site.URL))
	b.until(`sessionStorage.length === 0`)
	b.click("Send")
	b.see("body", "CrossOriginRequest")
}
