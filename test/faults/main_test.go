// Package faults tests what clients get when something behind the gateway fails, and at its limits.
package faults

import (
	"maps"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	. "lakegate/test/harness"
	"lakegate/test/servers"
)

func TestMain(m *testing.M) {
	if dir := os.Getenv(childLake); dir != "" {
		os.Exit(serveAsChild(dir))
	}
	servers.Main(m)
}

const (
	lakehouse = "sales/lake.Lakehouse/"
	files     = lakehouse + "Files/"
	itemDir   = "workspaces/" + lakehouse

	// storeSeconds is for the tests that wait it out.
	storeSeconds = 2
	// prompt is generous, and still below every default timeout that a fault could run into.
	prompt = 15 * time.Second
)

// salesLake has three Contributors.
func salesLake(store, limits Object) Files {
	settings := Settings(store)
	if limits != nil {
		settings["limits"] = limits
	}
	return Files{
		"gateway.json": settings, "principals.json": Users("ann", "bob", "cat"), itemDir + "roles.json": `{}`,
		"workspaces/sales/workspace.json": `{"roleAssignments": [{"principal": "ann", "role": "Contributor"},
			{"principal": "bob", "role": "Contributor"}, {"principal": "cat", "role": "Contributor"}]}`,
	}
}

// onRemoteStores runs a test on MinIO, and on Azurite under the build tag "node".
func onRemoteStores(t *testing.T, test func(t *testing.T, backend Backend)) {
	t.Parallel()
	for _, backend := range Backends {
		if backend == MinIO || backend == Azure {
			t.Run(backend.Name, func(t *testing.T) {
				t.Parallel()
				test(t, backend)
			})
		}
	}
}

// calls are requests by name. A name begins with its protocol: s3, dfs or blob.
type calls map[string]func() *Reply

func (c calls) and(more calls) calls {
	all := maps.Clone(c)
	maps.Copy(all, more)
	return all
}

func reads(c *Client, path string) calls {
	return calls{
		"s3 get":   func() *Reply { return c.Get(path) },
		"dfs get":  func() *Reply { return c.DFS().Call(http.MethodGet, path, "") },
		"blob get": func() *Reply { return c.Blob().Call(http.MethodGet, path, "") },
	}
}

func listings(c *Client, folder string, recursive bool) calls {
	bucket, prefix, _ := strings.Cut(folder, "/")
	delimiter, flag := "/", "false"
	if recursive {
		delimiter, flag = "", "true"
	}
	return calls{
		"s3 list": func() *Reply { return c.ListPage(Listing{Path: folder, Delimiter: delimiter}, "") },
		"dfs list": func() *Reply {
			return c.DFS().Call(http.MethodGet, bucket, "resource=filesystem&recursive="+flag+"&directory="+prefix)
		},
		"blob list": func() *Reply {
			return c.Blob().Call(http.MethodGet, bucket, "restype=container&comp=list&include=metadata&delimiter="+delimiter+"&prefix="+prefix)
		},
	}
}

// writes go to the names s3, dfs and blob in a folder.
func writes(c *Client, folder, content string) calls {
	return calls{
		"s3 put":   func() *Reply { return c.Put(folder+"s3", content) },
		"dfs put":  func() *Reply { return c.DFS().Put(folder+"dfs", content) },
		"blob put": func() *Reply { return c.Blob().Put(folder+"blob", content) },
	}
}

// each makes the calls at once, and checks that every reply comes promptly and is as wanted.
func (c calls) each(t *testing.T, wanted string, holds func(name string, reply *Reply) bool) {
	t.Helper()
	var group sync.WaitGroup
	for name, call := range c {
		group.Go(func() {
			began := time.Now()
			reply := call()
			if took := time.Since(began); took > prompt || !holds(name, reply) {
				t.Errorf("%s: got %d %.300q after %s, want %s", name, reply.Status, reply.Body, took, wanted)
			}
		})
	}
	if group.Wait(); t.Failed() {
		t.FailNow()
	}
}

func (c calls) succeed(t *testing.T) {
	t.Helper()
	c.each(t, "success", func(_ string, reply *Reply) bool { return reply.Status/100 == 2 })
}

// An outcome is a status, with the codes of S3 and of Azure's two protocols.
type outcome struct {
	status    int
	s3, azure string
}

var (
	unavailable = outcome{503, "ServiceUnavailable", "ServerBusy"}
	slowDown    = outcome{503, "SlowDown", "ServerBusy"}
	full        = outcome{507, "InsufficientStorage", "InsufficientStorage"}
	// cutOff is a reply that the client cannot read to its end.
	cutOff = outcome{}
)

func (c calls) fail(t *testing.T, want outcome) {
	t.Helper()
	c.each(t, http.StatusText(want.status)+" "+want.s3+" "+want.azure, func(name string, reply *Reply) bool {
		code := want.azure
		if strings.HasPrefix(name, "s3") {
			code = want.s3
		}
		return reply.Status == want.status && (reply.Code() == code || name == "s3 head")
	})
}

// wantContent retries, since a healthy store on a busy machine may miss a short storeSeconds.
func wantContent(t *testing.T, c *Client, path, content string) {
	t.Helper()
	var reply *Reply
	Eventually(t, path+" can be read", func() bool {
		reply = c.Get(path)
		return reply.Status != 0 && reply.Status != http.StatusServiceUnavailable
	})
	reply.WantBody(content)
}
