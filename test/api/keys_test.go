package api

import (
	"strings"
	"testing"
	"time"

	. "lakegate/test/harness"
	"lakegate/test/idp"
)

func TestOwnKeys(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	viewer := l.as("viewer")
	created := viewer.post("/v1/me/keys", nil).want(201)
	created.WantHeaders(Pairs{"Cache-Control": "no-store"})
	id, secret := created.text("id"), created.text("secret")
	if !strings.Contains(created.text("clientSettings"), secret) {
		t.Errorf("the settings lack the secret: %s", created.Body)
	}
	client := l.s3(id)
	client.Secret = secret
	client.WantTree(files, "reports/q1.csv")
	viewer.get("/v1/me/keys").wantColumn("id", id).keeps(secret)

	operator, byKey := l.as("operator"), l.withKey(id, secret)
	operator.get("/v1/me/keys").wantColumn("id")
	operator.delete("/v1/me/keys/" + id).want(404)
	viewer.delete("/v1/me/keys/" + id).want(200)
	client.Get(files + "reports/q1.csv").Want(403)
	byKey.get("/v1/me").want(401)
	viewer.get("/v1/me/keys").wantColumn("status", "revoked")
	if strings.Contains(l.Audit.String()+l.Log.String(), secret) {
		t.Error("the secret is in a log")
	}
}

func TestOwnKeysAreBounded(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	viewer := l.as("viewer")
	inDays := func(days int) Object {
		return Object{"expires": time.Now().UTC().AddDate(0, 0, days).Format(time.RFC3339)}
	}
	for _, body := range []Object{inDays(91), inDays(-1), {"expires": "never"}} {
		viewer.post("/v1/me/keys", body).want(400)
	}
	parent := viewer.post("/v1/me/keys", inDays(1)).want(201)
	l.withKey(parent.text("id"), parent.text("secret")).post("/v1/me/keys", inDays(30)).has("expires", parent.at("expires"))
	for range 18 {
		viewer.post("/v1/me/keys", nil).want(201)
	}
	viewer.post("/v1/me/keys", nil).want(400).tells("limit")
}

// tokenLake has viewer, whom an issuer's token can put in the group barred.
func tokenLake(t *testing.T) (Files, *idp.Issuer) {
	issuer, all := idp.NewIssuer(t), principals()
	for _, p := range append(all["users"].([]Object), all["groups"].([]Object)...) { //nolint:errcheck // as principals makes them
		p["identities"] = []Object{{"issuer": "main", "subject": p["name"]}}
	}
	return Files{"principals.json": all, "gateway.json": Object{"issuers": Object{"main": issuer.Settings(Object{"groupsClaim": "groups"})}}}, issuer
}

func TestAKeyDoesNotEscapeADenyOnATokensGroup(t *testing.T) {
	t.Parallel()
	changes, issuer := tokenLake(t)
	l := start(t, changes.With(Files{itemFile: Object{"folderAcls": Object{"Files/reports": additive(deny("barred", "Read"))}}}))
	caller{l, issuer.Token(Object{"sub": "viewer", "groups": []string{"barred"}})}.post("/v1/me/keys", nil).want(403)
	caller{l, issuer.Token(Object{"sub": "viewer", "groups": []string{"others"}})}.post("/v1/me/keys", nil).want(201)

	// An engine shows no token, so the deny counts for it.
	l.as("engine").get(accessOf("writer", "Files")).wantColumn("path", "Files/inbox")
}
