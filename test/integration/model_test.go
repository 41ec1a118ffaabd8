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
	"lakegate/internal/posix"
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
			"connections.json": Object{"connections": []Object{
				{"name": "remote", "type": "s3", "endpoint": "http://127.0.0.1:1", "accessKey": "unused", "secret": "unused", "acl": lake.ConnectionList()}}},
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
		acls, nodes := access.ACLs{}, nodesOf(t, snapshot, lake)
		for _, probe := range lake.Probes() {
			path, err := workspace.ParsePath(probe)
			Check(t, err)
			for _, user := range lake.Users() {
				for _, action := range []access.Action{access.Read, access.List, access.Write, access.Delete} {
					question := access.Question{Caller: snapshot.Principal(user), Action: action, Path: path}
					d := snapshot.Answer(question, acls)
					for ; len(d.Wanted) > 0; d = snapshot.Answer(question, acls) {
						acls[d.Wanted[0]] = trailOf(nodes, d.Wanted[0])
					}
					if steps := d.Explain(); d.Allowed != lake.Allowed(user, string(action), probe) || len(steps) == 0 {
						rt.Fatalf("%s %s %s: allowed is %v: %v\n%#v", user, action, probe, d.Allowed, steps, lake)
					}
				}
			}
		}
	})
}

// nodesOf returns the model's nodes by path, with ids for names.
func nodesOf(t *testing.T, snapshot *access.Snapshot, lake *model.Lake) map[string]posix.Node {
	idOf := func(name string) string {
		if principal := snapshot.Principal(name); principal != nil {
			return principal.ID
		}
		return name
	}
	nodes := map[string]posix.Node{}
	for _, n := range lake.Nodes() {
		acls, err := posix.ParseACLs(n.ACL)
		Check(t, err)
		acls, err = acls.Translate(func(e posix.Entry) (string, error) { return idOf(e.ID), nil })
		Check(t, err)
		node, err := posix.Change{Owner: idOf(n.Owner), Group: idOf(n.Group), Edit: posix.Set, Entries: acls}.Apply(posix.Node{IsFolder: n.IsFolder})
		Check(t, err)
		if n.Sticky {
			node.Special = posix.Sticky
		}
		nodes[n.Path] = node
	}
	return nodes
}

func trailOf(nodes map[string]posix.Node, site access.Site) (trail posix.Trail) {
	for depth := range site.Depth() + 1 {
		node, exists := nodes[strings.TrimSuffix(site.Item.String()+"/"+site.Above(depth).Path.String(), "/")]
		if !exists || !node.IsFolder && depth < site.Depth() {
			break
		}
		trail = append(trail, node)
	}
	return trail
}

// startModel sets the lake's ACLs over DFS, before any list can close them off.
func startModel(t *testing.T, backend Backend, lake *model.Lake) *Gateway {
	policy := withStores(t, lake.FilesWithoutLists(), backend, lake.Stored, lake.Remote)
	g := Start(t, policy)
	root := g.As(t, "root").DFS()
	for _, n := range lake.Nodes() {
		mode := map[bool]string{true: "1000", false: "0000"}[n.Sticky]
		root.SetAccess(n.Path, Pairs{"x-ms-owner": n.Owner, "x-ms-group": n.Group, "x-ms-permissions": mode}).OK()
		root.SetAccess(n.Path, Pairs{"x-ms-acl": n.ACL}).OK()
	}
	g.Stop()
	policy["connections.json"].(Object)["connections"].([]Object)[0]["acl"] = lake.ConnectionList()
	listed := Files{"connections.json": policy["connections.json"]}
	for name, data := range lake.Files() {
		if !strings.HasSuffix(name, "shortcuts.json") {
			listed[name] = data
		}
	}
	return Serve(t, listed.Write(t, g.Dir))
}

func TestListingsAndReadsAgreeWithTheModel(t *testing.T) {
	lakes := map[Backend]int{Disk: 30, MinIO: 8, Versity: 8, Azure: 3}
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		for n := range lakes[backend] * *effort {
			seed := n + 1000*len(backend.Name)
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				lake := rapid.Custom(model.Generate).Example(seed)
				g := startModel(t, backend, lake)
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
		// Prefixes and positions come from the unfiltered tree, so many are hidden.
		pieces := []string{""}
		for _, probe := range lake.Probes() {
			if key, ok := strings.CutPrefix(probe, bucket+"/"); ok {
				pieces = append(pieces, key, string([]rune(key)[:max(len([]rune(key))-1-random.IntN(2), 0)]))
			}
		}
		piece := func() string { return pieces[random.IntN(len(pieces))] }
		for i := range 8 {
			prefix, delimiter, after := "", "", ""
			if i > 0 {
				prefix, delimiter = piece(), []string{"/", "/", "", "a", "b/"}[random.IntN(5)]
				prefix = []string{prefix, prefix, prefix[:strings.LastIndex(prefix, "/")+1], prefix[:strings.Index(prefix, "/")+1]}[random.IntN(4)]
				after = []string{"", piece()}[random.IntN(2)]
			}
			folder := bucket + "/" + prefix[:strings.LastIndex(prefix, "/")+1]
			if lake.Status(c.AccessKey, "LIST", folder) == http.StatusForbidden {
				c.ListPage(Listing{Path: bucket + "/" + prefix}, "").Want(http.StatusForbidden)
				continue
			}
			keys := lake.KeysFrom(c.AccessKey, folder)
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
		if _, key, _ := strings.Cut(probe, "/"); key == "" {
			continue
		}
		c.Head(probe).Want(lake.Status(c.AccessKey, "HEAD", probe))
		if reply := c.Get(probe).Want(lake.Status(c.AccessKey, "GET", probe)); reply.Status == http.StatusOK {
			content, _ := lake.Content(probe)
			reply.WantBody(content)
		}
	}
}
