package replicas

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/seeded"
)

const staging = ".lakegate-staging/"

func TestAnUploadGoesOnAtAnyReplica(t *testing.T) {
	a, b, c := newCluster(t).three()
	path, first := files+"big", string(seeded.Bytes(5<<20))
	id := a.writer().StartUpload(path).ID
	at := func(n *node) Upload { return Upload{Client: n.writer(), Path: path, ID: id} }
	etags := []string{at(b).PutPart(1, first).OK().ETag(), at(c).PutPart(2, "last").OK().ETag()}
	if got := at(a).Call("GET", "").OK().Field("ETag"); !slices.Equal(got, etags) {
		t.Fatalf("the parts are %q, want %q", got, etags)
	}
	c.writer().Send(Request{Method: "GET", Path: "sales", Query: Pairs{"uploads": ""}}).OK().WantText(id)
	etag := at(b).Complete(etags).OK().First("ETag")
	if again := at(c).Complete(etags).OK().First("ETag"); again != etag {
		t.Errorf("completing again gives the ETag %s, want %s", again, etag)
	}
	a.writer().Get(path).WantBody(first + "last")

	id = b.writer().StartUpload(path).ID
	at(c).Call("DELETE", "").Want(204)
	at(a).PutPart(1, "late").Want(404, "NoSuchUpload")
}

func blockID(name string) string { return base64.StdEncoding.EncodeToString([]byte(name)) }

func TestAppendsAndBlocksAreCommittedByAnyReplica(t *testing.T) {
	cluster := newCluster(t)
	a, b, c := cluster.three()
	wantStaged := func(count int) {
		t.Helper()
		if got := cluster.stored(staging); len(got) != count {
			t.Fatalf("the store has the staged blobs %q, want %d", got, count)
		}
	}
	for _, root := range []string{files, filesystem} {
		log, blob := root+"log", root+"blob"
		a.writer().DFS().Put(log, "").Want(201)
		b.writer().DFS().Append(log, 3, "two").Want(202)
		c.writer().DFS().Append(log, 0, "one").Want(202)
		a.writer().DFS().Append(log, 0, "one").Want(202) // a retry replaces its first try
		wantStaged(2)
		b.writer().Get(log).WantBody("")
		b.writer().DFS().Flush(log, 6).OK()
		c.writer().Get(log).WantBody("onetwo")
		wantStaged(0)

		for i, n := range []*node{a, b, c} {
			n.writer().Blob().Write("PUT", blob, "comp=block&blockid="+blockID(fmt.Sprint(i)), fmt.Sprint("block", i)).Want(201)
		}
		wantStaged(3)
		a.writer().Blob().Write("PUT", blob, "comp=blocklist", "<BlockList><Latest>"+blockID("2")+"</Latest><Latest>"+blockID("1")+"</Latest></BlockList>").Want(201)
		b.writer().Get(blob).WantBody("block2block1")
		c.writer().Blob().Call("GET", blob, "comp=blocklist").OK().WantText(blockID("2"))
		wantStaged(0)

		a.writer().DFS().Append(log, 6, "never flushed").Want(202)
		b.writer().Delete(log).Want(204)
		wantStaged(0)
	}
}

func TestStagedBlobsAreHiddenFromClients(t *testing.T) {
	cluster := newCluster(t)
	nodes := cluster.start(2)
	nodes[0].writer().DFS().Put(files+"log", "").Want(201)
	nodes[0].writer().DFS().Append(files+"log", 0, "unflushed").Want(202)
	blob, w := cluster.stored(staging)[0], nodes[1].writer()

	overDFS, _ := w.DFS().List("sales/", true, 1000)
	overBlob, _ := w.Blob().List("sales/", true, 1000)
	for _, names := range [][]string{w.Names("sales/", ""), overDFS, overBlob} {
		if all := strings.Join(names, " "); !strings.Contains(all, "Files/log") || strings.Contains(all, "staging") || strings.Contains(all, blob) {
			t.Errorf("a listing has %q", names)
		}
	}
	if buckets := w.Get("").OK().Field("Name"); !slices.Equal(buckets, []string{"sales"}) {
		t.Errorf("the buckets are %q", buckets)
	}
	for _, above := range []string{"", "sales/", files, files + "../../../"} {
		if reply := w.Get(above + staging + blob); reply.Status/100 != 4 {
			t.Errorf("%s: got %d %s", above+staging, reply.Status, reply.Body)
		}
	}

	// Nor can a policy put an item there.
	Files{"workspaces/sales/peek.Filesystem/item.json": Object{"storage": Object{"prefix": staging}}}.Write(t, cluster.dir)
	if output, err := command(t, cluster.dir, nil, "apply").CombinedOutput(); err == nil || !strings.Contains(string(output), "overlaps") {
		t.Errorf("apply gives %v: %s", err, output)
	}
}

func TestALeaseBindsEveryReplica(t *testing.T) {
	a, b, c := newCluster(t).three()
	const id, other = "0b0e4c5e-1111-4111-8111-000000000001", "0b0e4c5e-1111-4111-8111-000000000002"
	held := Pairs{"x-ms-lease-id": id}
	lease := func(n *node, action string, header Pairs) *Reply {
		return n.writer().Blob().Call("PUT", report, "comp=lease", Pairs{"x-ms-lease-action": action}, header)
	}
	lease(a, "acquire", Pairs{"x-ms-lease-duration": "-1", "x-ms-proposed-lease-id": id}).Want(201)
	b.writer().Put(report, "over S3").Want(409)
	c.writer().Blob().Put(report, "without the id").Want(412)
	b.writer().DFS().Rename(files+"reports", files+"moved").Want(412)
	lease(c, "acquire", Pairs{"x-ms-lease-duration": "-1", "x-ms-proposed-lease-id": other}).Want(409)
	b.writer().Blob().Put(report, "with the id", held).Want(201)
	Eventually(t, "a reader sees the lease", func() bool {
		return c.writer().Blob().Call("HEAD", report, "").Header.Get("x-ms-lease-state") == "leased"
	})
	lease(c, "release", held).OK()
	a.writer().Put(report, "free again").OK()
}

func TestAListingGoesOnAtAnyReplica(t *testing.T) {
	want := []string{"a", "b", "c", "d", "e"}
	var keys []string
	for _, name := range want {
		keys = append(keys, files+"paged/"+name)
	}
	nodes := newCluster(t, keys...).start(3)
	const folder = "lake.Lakehouse/Files/paged"
	for protocol, page := range map[string]func(c *Client, token string) (body, next string){
		"S3": func(c *Client, token string) (string, string) {
			reply := c.ListPage(Listing{Path: files + "paged/", PageSize: 1}, token).OK()
			return reply.First("Key"), reply.First("NextContinuationToken")
		},
		"DFS": func(c *Client, token string) (string, string) {
			reply := c.DFS().Call("GET", "sales", "resource=filesystem&recursive=false&maxResults=1&directory="+folder+"&continuation="+token).OK()
			return reply.Body, reply.Header.Get("x-ms-continuation")
		},
		"Blob": func(c *Client, token string) (string, string) {
			reply := c.Blob().Call("GET", "sales", "restype=container&comp=list&maxresults=1&prefix="+folder+"/&marker="+token).OK()
			return reply.First("Name"), reply.First("NextMarker")
		},
	} {
		var body, token string
		for i, name := range want {
			body, token = page(nodes[i%3].writer(), token)
			if !strings.Contains(body, "paged/"+name) || (token == "") != (i == len(want)-1) {
				t.Fatalf("%s: page %d is %s with the token %q", protocol, i, body, token)
			}
		}
	}
}

func TestAnACLIsInForceOnEveryReplicaAtOnce(t *testing.T) {
	a, b, c := newCluster(t).three()
	const file, moved = filesystem + "dir/file", filesystem + "moved/file"
	a.writer().DFS().SetAccess(filesystem, Pairs{"x-ms-permissions": "0751"}).OK()
	b.writer().DFS().Put(filesystem+"dir/", "", Pairs{"x-ms-acl": "user::rwx,group::---,other::--x"}).Want(201)
	c.writer().Blob().Put(file, "content", Pairs{"x-ms-acl": "user::rw-,group::---,other::---"}).Want(201)
	a.reader().Get(file).Want(403)
	b.writer().DFS().SetAccess(file, Pairs{"x-ms-acl": "user::rw-,user:reader:r--,group::---,mask::r--,other::---"}).OK()
	a.reader().Get(file).WantBody("content")

	before := c.writer().DFS().Access(file)
	a.writer().DFS().Rename(filesystem+"dir", filesystem+"moved").Want(201)
	if after := b.writer().DFS().Access(moved); after != before {
		t.Errorf("after a rename the file has %s, want %s", after, before)
	}
	c.reader().Get(moved).WantBody("content")
	b.writer().DFS().SetAccess(filesystem+"moved", Pairs{"x-ms-permissions": "0700"}).OK()
	c.reader().Get(moved).Want(403)
}
