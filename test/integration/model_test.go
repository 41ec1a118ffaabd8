package integration

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"lakegate/config"
	"lakegate/internal/access"
	. "lakegate/test/harness"
	"lakegate/test/model"
	"lakegate/workspace"
)

func TestDecisionsAgreeWithTheModel(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	rapid.Check(t, func(rt *rapid.T) {
		lake := model.Generate(rt)
		policy := Files{
			"gateway.json": `{}`,
			"connections.json": `{"connections": [
				{"name": "remote", "type": "s3", "endpoint": "http://127.0.0.1:1", "accessKey": "unused", "secret": "unused"}]}`,
		}
		for name, data := range lake.Files() {
			policy[name] = data
		}
		Check(t, os.RemoveAll(dir))
		folder, err := config.Open(policy.Write(t, dir))
		if err != nil {
			rt.Fatalf("%v\n%#v", err, lake)
		}
		snapshot := folder.Snapshot()
		for _, probe := range lake.Probes() {
			path, err := workspace.ParsePath(probe)
			Check(t, err)
			for _, user := range lake.Users() {
				for _, action := range []access.Action{access.Read, access.List, access.Write, access.Delete} {
					d := snapshot.Decide(snapshot.Principal(user), action, path)
					if steps := d.Explain(); d.Allowed != lake.Allowed(user, string(action), probe) || len(steps) == 0 {
						rt.Fatalf("%s %s %s: allowed is %v: %v\n%#v", user, action, probe, d.Allowed, steps, lake)
					}
				}
			}
		}
	})
}

func TestListingsAndReadsAgreeWithTheModel(t *testing.T) {
	lakes := map[Backend]int{Disk: 30, MinIO: 8, Versity: 8, Azure: 3}
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		for n := range lakes[backend] * *effort {
			seed := n + 1000*len(backend.Name)
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				lake := rapid.Custom(model.Generate).Example(seed)
				g := Start(t, withStores(t, lake.Files(), backend, lake.Stored, lake.Remote))
				defer func() {
					if t.Failed() {
						t.Logf("%#v", lake)
					}
				}()
				random := rand.New(rand.NewPCG(uint64(seed), 0))
				for _, user := range lake.Users() {
					compareListings(t, g.As(t, user), lake, random)
					compareReads(g.As(t, user), lake, random)
					compareOverAzure(t, g.As(t, user).DFS(), user, lake, random)
					compareOverAzure(t, g.As(t, user).Blob(), user, lake, random)
				}
			})
		}
	})
}

func compareListings(t *testing.T, c *Client, lake *model.Lake, random *rand.Rand) {
	wantEqual(t, c.AccessKey+"'s buckets", c.Get("").OK().Field("Name"), lake.Buckets(c.AccessKey)...)
	for _, bucket := range lake.AllBuckets() {
		if !lake.Reaches(c.AccessKey, bucket) {
			c.ListPage(Listing{Path: bucket}, "").Want(http.StatusForbidden)
			continue
		}
		// Prefixes and positions come from the unfiltered tree, so many are hidden.
		pieces := []string{""}
		for _, probe := range lake.Probes() {
			if key, ok := strings.CutPrefix(probe, bucket+"/"); ok {
				pieces = append(pieces, key, string([]rune(key)[:max(len([]rune(key))-1-random.IntN(2), 0)]))
			}
		}
		piece := func() string { return pieces[random.IntN(len(pieces))] }
		keys := lake.Keys(c.AccessKey, bucket)
		for i := range 8 {
			prefix, delimiter, after := "", "", ""
			if i > 0 {
				prefix, delimiter = piece(), []string{"/", "/", "", "a", "b/"}[random.IntN(5)]
				prefix = []string{prefix, prefix, prefix[:strings.LastIndex(prefix, "/")+1], prefix[:strings.Index(prefix, "/")+1]}[random.IntN(4)]
				after = []string{"", piece()}[random.IntN(2)]
			}
			for _, size := range []int{1, 2, 1000} {
				listing := Listing{Path: bucket + "/" + prefix, Delimiter: delimiter, After: after, PageSize: size, V1: i%3 == 2}
				wantEqual(t, fmt.Sprintf("%s lists %+v", c.AccessKey, listing), c.List(listing), model.List(keys, prefix, delimiter, after)...)
			}
		}
	}
}

func compareReads(c *Client, lake *model.Lake, random *rand.Rand) {
	probes := lake.Probes()
	for _, i := range random.Perm(len(probes))[:min(len(probes), 40)] {
		probe := probes[i]
		bucket, key, _ := strings.Cut(probe, "/")
		content, exists := lake.Content(probe)
		allowed := lake.Allowed(c.AccessKey, "read", probe)
		if strings.HasSuffix(probe, "/") {
			allowed = lake.Allowed(c.AccessKey, "list", probe)
			content, exists = "", len(model.List(lake.Keys(c.AccessKey, bucket), key, "", "")) > 0
		}
		switch {
		case key == "":
		case !lake.Reaches(c.AccessKey, bucket):
			c.Head(probe).Want(http.StatusForbidden)
			c.Get(probe).Want(http.StatusForbidden)
		case !allowed:
			c.Head(probe).Want(http.StatusNotFound)
			c.Get(probe).Want(http.StatusForbidden)
		case !exists:
			c.Head(probe).Want(http.StatusNotFound)
			c.Get(probe).Want(http.StatusNotFound)
		default:
			c.Head(probe).OK()
			c.Get(probe).WantBody(content)
		}
	}
}
