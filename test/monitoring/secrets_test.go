package monitoring

import (
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/idp"
)

const (
	wandaID = "0b0e4c5e-1111-4111-8111-000000000001"
	stored  = "sales/fs.Filesystem/a.txt"
)

// A tour uses every kind of credential, and keeps the secrets and the refusals that it meets.
type tour struct {
	*Gateway
	*scanner
	t        *testing.T
	issuer   *idp.Issuer
	lake     Files
	refusals strings.Builder

	wanda, engine, accountKey, encryptionKey string
}

func TestNoSecretIsInAnyOutput(t *testing.T) {
	r := newReceiver(t)
	tour := startTour(t, r.URL)
	tour.accessKeys()
	tour.signatures()
	tour.tokens()
	tour.refusingStores()
	tour.invalidEdits()
	metrics := scrape(t, tour.Gateway) + tour.As(t, "").Do(plain(t, http.MethodGet, tour.AdminURL+"/healthz", "")).Body
	tour.Stop()

	for name, output := range map[string]struct{ text, mustHave string }{
		"the log":       {tour.Log.String(), "the store refused the gateway's credential"},
		"the audit log": {tour.Audit.String(), "issue-delegation-key"},
		"the metrics":   {metrics, `outcome="refused"`},
		"the spans":     {r.Wire.String(), "token EngineCredentials"},
		"the refusals":  {tour.refusals.String(), "SignatureDoesNotMatch"},
	} {
		if !strings.Contains(output.text, output.mustHave) {
			t.Errorf("%q is not in %s, so there was too little to scan", output.mustHave, name)
		}
		if found := tour.find(output.text); found != nil {
			t.Errorf("in %s: %q", name, found)
		}
	}
	if strings.Contains(r.Wire.String(), "X-Amz-") || strings.Contains(r.Wire.String(), "sv=") {
		t.Error("a query is in the spans")
	}
}

func startTour(t *testing.T, tracing string) *tour {
	s := &scanner{secrets: map[string]string{}}
	inBase64 := func(what string) string { return base64.StdEncoding.EncodeToString([]byte(s.invent(what))) }
	o := &tour{
		scanner: s, t: t, issuer: idp.NewIssuer(t),
		wanda: s.invent("a user's secret"), engine: s.invent("an engine's secret"),
		accountKey: s.invent("the account key"), encryptionKey: s.invent("the encryption key"),
	}
	refusing := refusingStore(t, s.noteProofs)
	// An HTTP client's own errors quote the URL, and with it a SAS.
	hangingUp := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	t.Cleanup(hangingUp.Close)
	withSAS := func(endpoint string) Object {
		return Object{"type": "azure", "endpoint": endpoint + "/account", "container": "box", "sas": "sv=2023-11-03&sig=" + url.QueryEscape(s.invent("a connection's SAS"))}
	}
	var connections, shortcuts []Object
	for name, store := range map[string]Object{
		"s3": bucketAt(refusing, s.invent("a connection's secret")), "sas": withSAS(refusing), "down": withSAS(hangingUp.URL),
		"key": {"type": "azure", "endpoint": refusing + "/account", "container": "box", "account": "account", "key": inBase64("a connection's key")},
	} {
		connection := Connection(name, store)
		connections = append(connections, connection)
		shortcuts = append(shortcuts, Object{"path": "Files", "name": name, "target": ExternalTarget(connection, "exports")})
	}
	own := bucketAt(refusing, s.invent("a store's secret"))
	own["bucket"] = "own"
	o.lake = salesLake(Object{
		"tracing":      Object{"endpoint": tracing, "headers": Object{"X-Key": s.invent("the receiver's key")}},
		"issuers":      Object{"main": o.issuer.Settings(nil)},
		"credentials":  Object{"encryptionKey": o.encryptionKey},
		"stores":       Object{"main": Object{"type": "disk", "path": "data"}, "refusing": own},
		"defaultStore": "main",
	}).With(Files{
		"principals.json": Object{
			"users": []Object{{"name": "rita"}, {
				"name": "wanda", "id": wandaID, "identities": []Object{{"issuer": "main", "subject": "job"}},
				"accessKeys": []Object{{"id": "wanda", "secret": o.wanda}},
			}},
			"servicePrincipals": []Object{{"name": "trino", "engine": true, "accessKeys": []Object{{"id": "trino", "secret": o.engine}}}},
		},
		"workspaces/sales/workspace.json": Object{
			"roleAssignments": []Object{{"principal": "wanda", "role": "Admin"}, {"principal": "rita", "role": "Viewer"}},
			"accountKey":      base64.StdEncoding.EncodeToString([]byte(o.accountKey)),
		},
		"workspaces/sales/fs.Filesystem/item.json": `{}`,
		"workspaces/sales/far.Lakehouse/item.json": `{"storage": {"store": "refusing"}}`,
		"connections.json":                         Object{"connections": connections},
		itemDir + "shortcuts.json":                 Object{"value": shortcuts},
		"data/" + stored:                           "stored",
	})
	o.Gateway = Start(t, o.lake)
	return o
}

func (o *tour) client(id, secret string) *Client {
	c := o.As(o.t, id)
	c.Secret = secret
	return c
}

func (o *tour) send(r *http.Request, status int) *Reply {
	o.t.Helper()
	o.noteProofs(r)
	reply := o.As(o.t, "").Do(r).Want(status)
	if status >= http.StatusBadRequest {
		fmt.Fprintln(&o.refusals, reply.Header, reply.Body)
	}
	return reply
}

func (o *tour) refusingStores() {
	c := o.client("wanda", o.wanda)
	for path, status := range map[string]int{"sales/far.Lakehouse/Files/x": 503, files + "s3/x": 403, files + "sas/x": 403, files + "key/x": 403} {
		o.send(c.Build(Request{Method: http.MethodGet, Path: path, Presign: true}), status)
		o.send(c.DFS().Build(Request{Method: http.MethodGet, Path: path}), status)
	}
	o.send(c.Build(Request{Method: http.MethodGet, Path: files + "down/x"}), 503)
}

func (o *tour) invalidEdits() {
	secret := func() string { return o.note("a secret beside a fault", rand.Text()) }
	broken := Files{
		"principals.json": `{"users": [{"name": "a", "accessKeys": [{"id": "a", "secrte": "` + secret() + `"}, {"id": "b", "secret": ["` + secret() + `"]},
			{"id": "b", "secret": "` + secret() + `"}]}]}`,
		"connections.json":                `{"connections": [{"name": "c", "type": "azure", "endpoint": "http://127.0.0.1:1/?sig=` + secret() + `", "key": "!` + secret() + `"}]}`,
		"workspaces/sales/workspace.json": `{"accountKey": ` + secret() + `}`,
		"gateway.json":                    `{"credentials": {"encryptionKey": "` + secret() + `\q"}}`,
	}
	for name, content := range broken {
		Files{name: content}.Write(o.t, o.Dir)
		Eventually(o.t, "the fault in "+name+" is logged", func() bool { return strings.Contains(o.Log.String(), name+":1:") })
		Files{name: o.lake[name]}.Write(o.t, o.Dir)
	}
}
