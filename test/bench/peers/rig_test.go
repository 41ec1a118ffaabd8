//go:build linux

package peers

import (
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strings"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/idp"
	"lakegate/test/servers"
)

const (
	item = "sales/lake.Lakehouse/"
	// data is the folder of the objects, below the item. Both shortcuts lead to it or to its like.
	data = "Files/area9/folder0/"
	// outbox is where the caller may write.
	outbox = "Files/area249/folder0/"
)

// The names of the ways that most contests have.
const (
	direct  = "MinIO"
	nginx   = "nginx"
	versity = "versitygw"
	s3      = "S3"
	dfs     = "DFS"
)

// A rig is one MinIO with the proxies in front of it.
type rig struct {
	b                             *testing.B
	binary                        string
	store, partner                Object
	issuer                        *idp.Issuer
	gateway                       *Process
	minio, nginx, versity, viaOwn door
}

// A door is an endpoint with a credential, and the path of the item there.
type door struct {
	name string
	pid  int
	item string
	// build signs a request.
	build  func(Request) *http.Request
	client *Client
}

func newRig(b *testing.B, keys ...string) *rig {
	r := &rig{b: b, binary: BuildGateway(b), store: MinIO.NewStore(b, keys...), partner: MinIO.NewStore(b), issuer: idp.NewIssuer(b)}
	endpoint := servers.MinIO.Endpoint(b)
	asRoot := func(name, url string, pid int) door {
		c := &Client{T: b, URL: url, AccessKey: servers.AccessKey, Secret: servers.Secret, Transport: NewTransport()}
		return door{name, pid, fmt.Sprint(r.store["bucket"], "/", item), c.Build, c}
	}
	balancer, peer := servers.StartNginx(b, endpoint), servers.StartVersityProxy(b, endpoint)
	r.minio, r.nginx, r.versity = asRoot(direct, endpoint, 0), asRoot(nginx, balancer.URL, balancer.PID), asRoot(versity, peer.Endpoint(b), peer.PID())
	r.gateway = r.startGateway(r.store)
	r.viaOwn = r.s3Door(s3, r.gateway)
	return r
}

// startGateway serves a policy at the limits, with the audit log in a file.
func (r *rig) startGateway(store Object) *Process {
	files, connection := LakeOfSize(250, 500), Connection("partner", r.partner)
	files["principals.json"].(Object)["users"].([]Object)[0]["identities"] = []Object{{"issuer": "main", "subject": "job"}}
	writers := files["workspaces/"+item+"roles.json"].(Object)["value"].([]Object)[0]
	writers["readWrite"] = writers["read"]
	delete(writers, "read")
	return StartProcess(r.b, r.binary, files.With(Files{
		"gateway.json":     Object{"stores": Object{"main": store}, "audit": Object{"file": "audit.log"}, "issuers": Object{"main": r.issuer.Settings(nil)}},
		"connections.json": Object{"connections": []Object{connection}},
		"workspaces/" + item + "shortcuts.json": Object{"value": []Object{
			{"path": "Files", "name": "internal", "target": Object{"oneLake": Object{"workspaceId": "sales", "itemId": "lake.Lakehouse", "path": data}}},
			{"path": "Files/area8/folder0", "name": "external", "target": ExternalTarget(connection, item+data)},
		}},
	}).Write(r.b, r.b.TempDir()))
}

func (r *rig) s3Door(name string, gateway *Process) door {
	c := gateway.As(r.b, "caller")
	return door{name, gateway.PID, item, c.Build, c}
}

// dfsDoor signs with Shared Key if there is no token.
func (r *rig) dfsDoor(name, token string) door {
	d := r.s3Door(name, r.gateway)
	azure := d.client.DFS()
	azure.Token, d.build = token, azure.Build
	return d
}

func (r *rig) post(path string, form url.Values) *Reply {
	request, err := http.NewRequestWithContext(r.b.Context(), http.MethodPost, r.gateway.URL+path, strings.NewReader(form.Encode()))
	Check(r.b, err)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	return r.viaOwn.client.Do(request).OK()
}

func (r *rig) issuersToken() string { return r.issuer.Token(Object{"sub": "job"}) }

func (r *rig) ownToken() string {
	var issued struct {
		Token string `json:"access_token"`
	}
	form := url.Values{"grant_type": {"client_credentials"}, "client_id": {"caller"}, "client_secret": {SecretOf("caller")}}
	Check(r.b, json.Unmarshal([]byte(r.post("/_auth/oauth2/v2.0/token", form).Body), &issued))
	return issued.Token
}

// fill puts an object into the lake's bucket, or another, past the gateway.
func (r *rig) fill(store Object, path string, size int64) {
	request := r.minio.build(Request{Method: http.MethodPut, Path: fmt.Sprint(store["bucket"], "/", item, path), Mode: Unsigned})
	request.Body, request.ContentLength = io.NopCloser(io.LimitReader(rand.NewChaCha8([32]byte{}), size)), size
	r.minio.client.Do(request).OK()
}

func (d door) named(name string) door {
	d.name = name
	return d
}

func (d door) way(l load, operation func(connection int) []shot) way {
	return way{d.name, d.pid, l.of(d.client.T, operation)}
}
