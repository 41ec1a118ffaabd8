// Package identity tests tokens, issued keys and engines over HTTP.
package identity

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/sts"
	"github.com/aws/smithy-go"

	"lakegate/config"
	"lakegate/internal/auth/keyring"
	"lakegate/internal/state"
	. "lakegate/test/harness"
	"lakegate/test/idp"
	"lakegate/test/servers"
)

func TestMain(m *testing.M) { servers.Main(m) }

const (
	lakehouse = "sales/lake.Lakehouse/"
	itemDir   = "workspaces/" + lakehouse
	own       = lakehouse + "Files/own/a.txt"
	shared    = lakehouse + "Files/shared/b.txt"

	tokenPath = "/_auth/oauth2/v2.0/token"
	annID     = "0b0e4c5e-1111-4111-8111-000000000001"
	groupID   = "0b0e4c5e-1111-4111-8111-000000000002"
)

// A lake is a running gateway whose policy a test edits.
type lake struct {
	*Gateway
	t *testing.T
}

func settings(issuers Object) Object { return Object{"issuers": issuers} }

func principals(ann ...Object) Object {
	return Object{"users": append(ann, Object{"name": "bob"}), "groups": []Object{
		{"name": "analysts", "id": groupID, "identities": []Object{{"issuer": "main", "subject": "/analysts"}}},
		{"name": "staff", "members": []string{"analysts"}},
	}}
}

func ann(id, secret string) Object {
	return Object{
		"name": "ann", "id": id, "identities": []Object{{"issuer": "main", "subject": "job"}},
		"accessKeys": []Object{{"id": "ann", "secret": secret}},
	}
}

// startSales has ann, who reads own, and the group staff, which reads shared.
func startSales(t *testing.T, gateway Object) lake {
	return lake{Start(t, Files{
		"gateway.json":                    gateway,
		"principals.json":                 principals(ann(annID, SecretOf("ann"))),
		"workspaces/sales/workspace.json": `{"roleAssignments": [{"principal": "ann", "role": "Viewer"}]}`,
		itemDir + "roles.json": `{"value": [
			{"name": "Own", "readWrite": ["Files/own"], "members": ["ann"]},
			{"name": "Shared", "read": ["Files/shared"], "members": ["staff"]}]}`,
		"data/" + own: "own", "data/" + shared: "shared",
	}), t}
}

func startWithIssuer(t *testing.T) (lake, *idp.Issuer) {
	issuer := idp.NewIssuer(t)
	return startSales(t, settings(Object{"main": issuer.Settings(Object{"groupsClaim": "groups"})})), issuer
}

// edit returns once the files are in force.
func (l lake) edit(files Files) {
	l.t.Helper()
	l.Edit(l.t, files)
	folder, err := config.OpenFiles(l.Dir)
	Check(l.t, err)
	health, err := http.NewRequestWithContext(l.t.Context(), http.MethodGet, l.AdminURL+"/healthz", nil)
	Check(l.t, err)
	Eventually(l.t, "the edit is in force", func() bool {
		return strings.Contains(l.As(l.t, "").Do(health).Body, folder.Snapshot().Version())
	})
}

// ring opens the state beside the gateway, as a command does.
func (l lake) ring() (*keyring.Ring, *state.DB) {
	db := l.State(l.t)
	ring, err := keyring.Open(l.t.Context(), db, l.Dir+"/.state", "")
	Check(l.t, err)
	return ring, db
}

func (l lake) post(path string, form url.Values, authorization string) *Reply {
	r, err := http.NewRequestWithContext(l.t.Context(), http.MethodPost, l.URL+path, strings.NewReader(form.Encode()))
	Check(l.t, err)
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	if authorization != "" {
		r.Header.Set("Authorization", authorization)
	}
	return l.As(l.t, "").Do(r)
}

func clientForm(id, secret string) url.Values {
	return url.Values{"grant_type": {"client_credentials"}, "client_id": {id}, "client_secret": {secret}, "scope": {"https://storage.azure.com/.default"}}
}

type issued struct {
	Bearer    string `json:"access_token"`
	ExpiresIn int    `json:"expires_in"`
	KeyID     string `json:"access_key_id"`
	Secret    string `json:"secret_access_key"`
	Token     string `json:"session_token"`
}

func (l lake) decode(reply *Reply) (credential issued) {
	l.t.Helper()
	Check(l.t, json.Unmarshal([]byte(reply.OK().Body), &credential))
	return credential
}

func (l lake) bearer(id, secret string) string {
	l.t.Helper()
	return l.decode(l.post(tokenPath, clientForm(id, secret), "")).Bearer
}

func (l lake) assumeRole(token string) (*sts.AssumeRoleWithWebIdentityOutput, error) {
	client := sts.New(sts.Options{
		BaseEndpoint: &l.URL, Region: "us-east-1", Credentials: aws.AnonymousCredentials{}, RetryMaxAttempts: 1,
		HTTPClient: &http.Client{Transport: l.As(l.t, "").Transport},
	})
	return client.AssumeRoleWithWebIdentity(l.t.Context(), &sts.AssumeRoleWithWebIdentityInput{
		RoleArn: aws.String("arn:aws:iam::000000000000:role/any"), RoleSessionName: aws.String("test"), WebIdentityToken: &token,
	})
}

// exchange trades a bearer token for temporary keys.
func (l lake) exchange(token string) session {
	l.t.Helper()
	reply, err := l.assumeRole(token)
	Check(l.t, err)
	return l.session(*reply.Credentials.AccessKeyId, *reply.Credentials.SecretAccessKey, *reply.Credentials.SessionToken)
}

func (l lake) wantRefused(token, code string) {
	l.t.Helper()
	_, err := l.assumeRole(token)
	if refusal, ok := errors.AsType[smithy.APIError](err); !ok || refusal.ErrorCode() != code {
		l.t.Errorf("got %v, want %s", err, code)
	}
}

func (l lake) wantAudit(text string) {
	l.t.Helper()
	if !strings.Contains(l.Audit.String(), text) {
		l.t.Errorf("%s is not in the audit log:\n%s", text, l.Audit)
	}
}

func (l lake) wantUnlogged(secrets ...string) {
	l.t.Helper()
	for i, secret := range secrets {
		if strings.Contains(l.Audit.String()+l.Log.String(), secret) {
			l.t.Errorf("secret %d is in a log", i)
		}
	}
}

// A session is an S3 client with temporary keys.
type session struct {
	*Client
	token string
}

func (l lake) session(id, secret, token string) session {
	client := l.As(l.t, id)
	client.Secret = secret
	return session{client, token}
}

func (s session) header() Pairs { return Pairs{"X-Amz-Security-Token": s.token} }

func (s session) get(path string) *Reply { return s.Get(path, s.header()) }

func (s session) list(bucket string, query Pairs) *Reply {
	return s.Send(Request{Method: http.MethodGet, Path: bucket, Query: query, Header: s.header()})
}
