package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/servers"
)

const renameRoot = "sales/lake.Lakehouse/Files/"

var renamed = []string{"a", "deep/b", "deep/er/c", "empty/"}

// A tripwire stands between the gateway and MinIO, and counts the changes.
// Each has two steps: before MinIO has seen it, and after MinIO has made it.
type tripwire struct {
	steps atomic.Int64
	// trip is called at each step, and reports whether the request is to fail there.
	trip atomic.Pointer[func(step int64) bool]
	// direct goes around the gateway and the wire, to this bucket.
	direct *Client
	bucket string
}

func lakeBehind(t *testing.T, wire *tripwire) string {
	var keys []string
	for _, name := range renamed {
		keys = append(keys, renameRoot+"old/"+name)
	}
	store := MinIO.NewStore(t, keys...)
	minio, err := url.Parse(store["endpoint"].(string))
	Check(t, err)
	wire.bucket = store["bucket"].(string)
	wire.direct = &Client{T: t, URL: minio.String(), AccessKey: servers.AccessKey, Secret: servers.Secret, Transport: NewTransport()}
	trips := func(r *http.Request) bool {
		trip := wire.trip.Load()
		return trip != nil && (r.Method == http.MethodPut || r.Method == http.MethodDelete) && (*trip)(wire.steps.Add(1))
	}
	forward := &httputil.ReverseProxy{
		Transport:    NewTransport(),
		Rewrite:      func(r *httputil.ProxyRequest) { r.SetURL(minio); r.Out.Host = r.In.Host },
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) },
		ModifyResponse: func(response *http.Response) error {
			if trips(response.Request) {
				return http.ErrAbortHandler
			}
			return nil
		},
	}
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if trips(r) {
			w.WriteHeader(http.StatusBadGateway)
		} else {
			forward.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(front.Close)
	store["endpoint"] = front.URL
	return Files{
		"gateway.json": Settings(store), "principals.json": Users("writer"),
		"workspaces/sales/workspace.json":            `{"roleAssignments": [{"principal": "writer", "role": "Contributor"}]}`,
		"workspaces/sales/lake.Lakehouse/roles.json": `{}`,
	}.Write(t, t.TempDir())
}

var listening = regexp.MustCompile(`msg=listening data=(\S+) `)

func serveAs(t *testing.T, dir, user, secret string) (*process, *Client) {
	p := start(t, "serve", "--lake", dir)
	Eventually(t, "it listens", func() bool { return listening.MatchString(p.stderr.String()) })
	return p, &Client{T: t, URL: listening.FindStringSubmatch(p.stderr.String())[1], Transport: NewTransport(), AccessKey: user, Secret: secret}
}

// wantExactlyOnce waits until every file is under one of the two names, and none under the other.
func wantExactlyOnce(t *testing.T, c *Client, folder string) {
	var want []string
	for _, name := range renamed {
		want = append(want, folder+name)
	}
	Eventually(t, "only "+folder+" is there", func() bool { return slices.Equal(c.Names(renameRoot, ""), want) })
	for _, name := range renamed[:3] {
		c.Get(renameRoot + folder + name).WantBody(renameRoot + "old/" + name)
	}
	c.Put(renameRoot+"old/open-again", "").OK()
}

// Each key is copied and deleted, and each of those has two steps.
var renameSteps = int64(len(renamed) * 4)

// killedDuring kills a gateway at one step of a rename, and starts another.
func killedDuring(t *testing.T, dir string, wire *tripwire, fatal int64, from, to string) (*process, *Client) {
	p, c := serveAs(t, dir, "writer", SecretOf("writer"))
	wire.trip.Store(new(func(step int64) bool {
		if step == fatal {
			_ = p.Process.Kill()
		}
		return step >= fatal
	}))
	c.DFS().Rename(renameRoot+from, renameRoot+to, Pairs{"If-None-Match": "*"}).Want(0)
	_ = p.Wait() // it was killed
	wire.trip.Store(nil)
	return serveAs(t, dir, "writer", SecretOf("writer"))
}

// The retry must never find both names, which Delta would take for another writer's commit.
func TestAKilledFileRenameHasHappenedOrNot(t *testing.T) {
	// The steps are those of the source folder's own key, the copy and the delete.
	for fatal, retry := range map[int64]int{3: 201, 4: 404, 5: 404, 6: 404} {
		var wire tripwire
		p, c := killedDuring(t, lakeBehind(t, &wire), &wire, fatal, "old/a", "commit")
		c.DFS().Rename(renameRoot+"old/a", renameRoot+"commit", Pairs{"If-None-Match": "*"}).Want(retry)
		c.Get(renameRoot + "commit").WantBody(renameRoot + "old/a")
		c.Head(renameRoot + "old/a").Want(404)
		p.terminate(t)
	}
}

func TestARenameDeletesOnlyWhatItCopied(t *testing.T) {
	var wire tripwire
	p, c := serveAs(t, lakeBehind(t, &wire), "writer", SecretOf("writer"))
	wire.trip.Store(new(func(step int64) bool {
		if lastCopy := renameSteps / 2; step == lastCopy {
			wire.direct.Put(wire.bucket+"/"+renameRoot+"old/late", "from outside")
			wire.direct.Put(wire.bucket+"/"+renameRoot+"old/a", "from outside")
		}
		return false
	}))
	c.DFS().Rename(renameRoot+"old", renameRoot+"new").Want(201)
	c.WantTree(renameRoot+"new/", renamed...)
	c.WantTree(renameRoot+"old/", "a", "late")
	p.terminate(t)
}

func TestARetainedAppendOutlastsAFlushWhoseReplyIsLost(t *testing.T) {
	var wire tripwire
	p, c := serveAs(t, lakeBehind(t, &wire), "writer", SecretOf("writer"))
	d, file := c.DFS(), renameRoot+"log"
	d.Put(file, "").Want(201)
	d.Append(file, 0, "first").Want(202)
	d.Append(file, 5, "second").Want(202)
	wire.trip.Store(new(func(step int64) bool { return step == 2 }))
	d.Call("PATCH", file, "action=flush&position=5&retainUncommittedData=true").Want(503)
	d.Call("PATCH", file, "action=flush&position=5&retainUncommittedData=true").OK()
	d.Flush(file, 11).OK()
	c.Get(file).WantBody("firstsecond")
	p.terminate(t)
}

func TestAKilledFolderRenameCompletesOnRestart(t *testing.T) {
	for fatal := int64(1); fatal <= renameSteps; fatal++ {
		t.Run(fmt.Sprint("step ", fatal), func(t *testing.T) {
			var wire tripwire
			dir := lakeBehind(t, &wire)
			p, c := killedDuring(t, dir, &wire, fatal, "old", "new")
			wantExactlyOnce(t, c, "new/")
			p.terminate(t)
		})
	}
}

func TestAFolderRenameOutlastsAFailingStore(t *testing.T) {
	for outage, survivor := range map[int64]string{4: "old/", renameSteps - 3: "new/"} {
		t.Run(strings.TrimSuffix(survivor, "/"), func(t *testing.T) {
			var wire tripwire
			p, c := serveAs(t, lakeBehind(t, &wire), "writer", SecretOf("writer"))
			wire.trip.Store(new(func(step int64) bool { return step >= outage }))
			c.DFS().Rename(renameRoot+"old", renameRoot+"new").Want(map[string]int{"old/": 503, "new/": 201}[survivor])
			wire.trip.Store(nil)
			wantExactlyOnce(t, c, survivor)
			p.terminate(t)
		})
	}
}
