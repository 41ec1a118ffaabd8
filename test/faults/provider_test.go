package faults

import (
	"net/http"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/idp"
)

func TestAProviderThatIsDown(t *testing.T) {
	t.Parallel()
	issuer := idp.NewIssuer(t)
	settings := issuer.Settings(Object{"jwksUrl": issuer.URL + "/keys"})
	w := tap(t, settings, "jwksUrl")
	lake := salesLake(Disk.NewStore(t, old), nil)
	lake["gateway.json"].(Object)["issuers"] = Object{"main": settings}
	lake["principals.json"].(Object)["users"].([]Object)[0]["identities"] = []Object{{"issuer": "main", "subject": "job"}} //nolint:errcheck // as Users makes it
	c := Start(t, lake).As(t, "bob")
	withToken := func(token string) calls {
		dfs, blob := c.DFS(), c.Blob()
		dfs.Token, blob.Token = token, token
		return calls{
			"dfs get":  func() *Reply { return dfs.Call(http.MethodGet, old, "") },
			"blob get": func() *Reply { return blob.Call(http.MethodGet, old, "") },
			"s3 sts": func() *Reply {
				reply := c.Send(Request{Method: http.MethodPost, Query: Pairs{"Action": "AssumeRoleWithWebIdentity", "WebIdentityToken": token}})
				reply.Body = "<Error><Code>" + reply.First("Code") + "</Code></Error>" // STS wraps S3's form
				return reply
			},
		}
	}
	known := withToken(issuer.Token(Object{"sub": "job"}))
	known.succeed(t)

	w.set(w.blackHole)
	issuer.Rotate()
	unknown := withToken(issuer.Token(Object{"sub": "job"}))
	// Just after a fetch, a token of an unknown key is taken for forged.
	Eventually(t, "the gateway finds the provider silent", func() bool { return unknown["dfs get"]().Status == 503 })
	unknown.fail(t, unavailable)
	known.succeed(t)
	reads(c, old).succeed(t)

	w.up()
	Eventually(t, "the new key is fetched", func() bool { return unknown["dfs get"]().Status == 200 })
	unknown.succeed(t)
}
