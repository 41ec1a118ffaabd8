package replicas

import (
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	azpolicy "github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/sas"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/service"

	. "lakegate/test/harness"
)

var ifAbsent = Pairs{"If-None-Match": "*"}

// A key is an access key, or with a session token a temporary one.
type key struct{ ID, Secret, session string }

func keyOf(user string) key { return key{ID: user, Secret: SecretOf(user)} }

func (k key) header() Pairs {
	if k.session == "" {
		return nil
	}
	return Pairs{"X-Amz-Security-Token": k.session}
}

func (n *node) with(k key) *Client {
	return &Client{T: n.t, URL: n.url, AccessKey: k.ID, Secret: k.Secret, Transport: n.transport}
}

func (n *node) writer() *Client { return n.with(keyOf("writer")) }
func (n *node) reader() *Client { return n.with(keyOf("reader")) }

func (n *node) bearing(token string) *AzureClient {
	d := n.with(key{}).DFS()
	d.Token = token
	return d
}

// unsigned sends a request with no credential in its header. A body is a form.
func (n *node) unsigned(method, address string, form url.Values) *Reply {
	r, err := http.NewRequestWithContext(n.t.Context(), method, address, strings.NewReader(form.Encode()))
	Check(n.t, err)
	if form != nil {
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	return n.with(key{}).Do(r)
}

func (n *node) health(check string) *Reply { return n.unsigned("GET", n.adminURL+"/"+check, nil) }

func (n *node) askForToken(k key) *Reply {
	return n.unsigned("POST", n.url+"/_auth/oauth2/v2.0/token", url.Values{"grant_type": {"client_credentials"}, "client_id": {k.ID}, "client_secret": {k.Secret}})
}

func (n *node) token(k key) string {
	n.t.Helper()
	return tokenIn(n.t, n.askForToken(k))
}

func tokenIn(t testing.TB, reply *Reply) string {
	t.Helper()
	var issued struct {
		Token string `json:"access_token"`
	}
	Check(t, json.Unmarshal([]byte(reply.OK().Body), &issued))
	return issued.Token
}

func (n *node) askSTS(token string) *Reply {
	return n.unsigned("POST", n.url+"/", url.Values{
		"Action": {"AssumeRoleWithWebIdentity"}, "Version": {"2011-06-15"}, "WebIdentityToken": {token},
		"RoleArn": {"arn:aws:iam::000000000000:role/any"}, "RoleSessionName": {"any"},
	})
}

func (n *node) temporaryKey(token string) key {
	n.t.Helper()
	reply := n.askSTS(token).OK()
	return key{reply.First("AccessKeyId"), reply.First("SecretAccessKey"), reply.First("SessionToken")}
}

// signature gets a user-delegation key, and returns the query of a SAS that reads the workspace.
func (n *node) signature(k key) string {
	n.t.Helper()
	shared, err := service.NewSharedKeyCredential(k.ID, base64.StdEncoding.EncodeToString([]byte(k.Secret)))
	Check(n.t, err)
	client, err := service.NewClientWithSharedKeyCredential(n.url, shared, &service.ClientOptions{ClientOptions: azcore.ClientOptions{
		Transport: &http.Client{Transport: n.transport}, Retry: azpolicy.RetryOptions{MaxRetries: -1},
	}})
	Check(n.t, err)
	now := time.Now().UTC()
	delegated, err := client.GetUserDelegationCredential(n.t.Context(),
		service.KeyInfo{Start: new(now.Format(sas.TimeFormat)), Expiry: new(now.Add(time.Hour).Format(sas.TimeFormat))}, nil)
	Check(n.t, err)
	query, err := sas.BlobSignatureValues{ContainerName: "sales", Permissions: "r", ExpiryTime: now.Add(time.Hour)}.SignWithUserDelegation(delegated)
	Check(n.t, err)
	return query.Encode()
}

func (n *node) getSigned(path, signature string) *Reply {
	return n.unsigned("GET", n.url+"/"+path+"?"+signature, nil)
}

// api calls the REST API.
func (n *node) api(token, method, path string, body Object) *Reply {
	return callAPI(n.with(key{}), n.adminURL, token, method, path, body)
}

func callAPI(c *Client, adminURL, token, method, path string, body Object) *Reply {
	var text []byte
	if body != nil {
		var err error
		text, err = json.Marshal(body)
		Check(c.T, err)
	}
	r, err := http.NewRequestWithContext(c.T.Context(), method, adminURL+"/"+path, strings.NewReader(string(text)))
	Check(c.T, err)
	r.Header.Set("Authorization", "Bearer "+token)
	r.Header.Set("Content-Type", "application/json")
	return c.Do(r)
}

func (n *node) issueKey(user string) (k key) {
	n.t.Helper()
	Check(n.t, json.Unmarshal([]byte(n.api(n.token(keyOf(user)), "POST", "v1/me/keys", nil).Want(201).Body), &k))
	return k
}

func (n *node) roleNames(token string) (names []string) {
	n.t.Helper()
	var page struct{ Value []struct{ Name string } }
	Check(n.t, json.Unmarshal([]byte(n.api(token, "GET", rolesPath, nil).OK().Body), &page))
	for _, role := range page.Value {
		names = append(names, role.Name)
	}
	return slices.Sorted(slices.Values(names))
}

// awaitStatus waits until a request gets a status.
func (n *node) awaitStatus(status int, what string, send func() *Reply) {
	n.t.Helper()
	Eventually(n.t, what, func() bool { return send().Status == status })
}
