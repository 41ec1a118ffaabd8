package monitoring

import (
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/url"

	"lakegate/internal/auth/keyring"
	"lakegate/internal/secret"
	"lakegate/internal/state"
	. "lakegate/test/harness"
	"lakegate/test/idp"
)

func (o *tour) accessKeys() {
	db, err := state.Open(o.t.Context(), o.Dir+"/.state")
	Check(o.t, err)
	defer db.Close()
	ring, err := keyring.Open(o.t.Context(), db, o.Dir+"/.state", secret.Text(o.encryptionKey))
	Check(o.t, err)
	issued, err := ring.CreateKey(o.t.Context(), wandaID, inAnHour())
	Check(o.t, err)

	get, presigned := Request{Method: http.MethodGet, Path: report}, Request{Method: http.MethodGet, Path: report, Presign: true}
	for c, status := range map[*Client]int{
		o.client("wanda", o.wanda): 200, o.client(issued.ID, o.note("an issued secret", issued.Secret.Reveal())): 200,
		o.client("wanda", o.invent("a wrong secret")): 403, o.client("nobody", o.wanda): 403,
		o.client(o.note("a secret in place of its id", rand.Text()), "wanda"): 403,
	} {
		o.send(c.Build(get), status)
		o.send(c.Build(presigned), status)
		o.send(c.DFS().Build(get), status)
		o.send(c.Blob().Build(get), status)
	}
	c := o.client("wanda", o.wanda)
	presigned.SignedAt = inAnHour().AddDate(0, 0, -1)
	o.send(c.Build(presigned), 403)
	o.send(c.Build(Request{Method: http.MethodPut, Path: files + "new", Body: []byte("sent"), Tamper: func(*http.Request, []byte) []byte { return []byte("else") }}), 400)

	get.Path = stored
	o.send(o.client("sales", o.accountKey).DFS().Build(get), 200)
	o.send(o.client("sales", o.invent("a wrong account key")).DFS().Build(get), 403)
}

func (o *tour) tokens() {
	issue := func(path string, form url.Values) (tokens map[string]any) {
		Check(o.t, json.Unmarshal([]byte(o.send(formPost(o.t, o.URL+path, form), 200).Body), &tokens))
		for _, name := range []string{"access_token", "secret_access_key", "session_token"} {
			value, _ := tokens[name].(string)
			o.note("an issued "+name, value)
		}
		return tokens
	}
	own := issue(tokenPath, clientForm("wanda", o.wanda))["access_token"].(string)
	forEngine := url.Values{"client_id": {"trino"}, "client_secret": {o.engine}, "user": {"wanda"}, "item": {"sales/lake.Lakehouse"}, "via": {"sql"}}
	engine := issue("/_auth/engine", forEngine)["access_token"].(string)
	o.send(o.withBearer(engine, Request{Method: http.MethodGet, Path: report}), 403)
	forEngine.Set("client_secret", o.invent("an engine's wrong secret"))
	o.send(formPost(o.t, o.URL+"/_auth/engine", forEngine), 401)
	o.send(formPost(o.t, o.URL+tokenPath, clientForm("wanda", o.invent("a wrong client secret"))), 401)
	for secret, status := range map[string]int{o.wanda: 200, o.invent("a wrong password"): 401} {
		basic := formPost(o.t, o.URL+tokenPath, url.Values{"grant_type": {"client_credentials"}})
		basic.SetBasicAuth("wanda", secret)
		o.send(basic, status)
	}

	job := Object{"sub": "job"}
	for _, token := range []string{
		own + "AAAA", rand.Text(), idp.NewIssuer(o.t).Token(job),
		o.issuer.Token(Object{"sub": "job", "exp": 1}), o.issuer.Token(Object{"sub": "job", "aud": "another"}), o.issuer.Token(Object{"sub": "stranger"}),
	} {
		o.send(o.withBearer(token, Request{Method: http.MethodGet, Path: report}), 401)
		o.send(o.atAPI(token), 401)
		o.send(plain(o.t, http.MethodPost, o.URL+"/?"+assumeRoleForm(token).Encode(), ""), 400)
	}
	for _, token := range []string{own, o.issuer.Token(job)} {
		o.send(o.withBearer(token, Request{Method: http.MethodGet, Path: report}), 200)
		o.send(o.atAPI(token), 200)
		keys := o.send(formPost(o.t, o.URL, assumeRoleForm(token)), 200)
		id, secret, session := keys.First("AccessKeyId"), o.note("a temporary secret", keys.First("SecretAccessKey")), keys.First("SessionToken")
		for _, try := range []struct {
			secret, session string
			status          int
		}{{secret, session, 200}, {o.invent("a wrong temporary secret"), session, 403}, {secret, session + "AAAA", 400}} {
			c, proof := o.client(id, try.secret), Pairs{"X-Amz-Security-Token": try.session}
			o.send(c.Build(Request{Method: http.MethodGet, Path: report, Header: proof}), try.status)
			o.send(c.Build(Request{Method: http.MethodGet, Path: report, Query: proof, Presign: true}), try.status)
		}
	}
}

func (o *tour) atAPI(token string) *http.Request {
	r := plain(o.t, http.MethodGet, o.AdminURL+"/v1/workspaces", "")
	r.Header.Set("Authorization", "Bearer "+token)
	return r
}

func (o *tour) withBearer(token string, request Request) *http.Request {
	c := o.As(o.t, "").DFS()
	c.Token = token
	return c.Build(request)
}
