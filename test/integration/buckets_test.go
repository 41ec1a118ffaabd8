package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	. "lakegate/test/harness"
)

func TestBuckets(t *testing.T) {
	g := startSales(t, Disk)
	c := g.As(t, "viewer")
	wantEqual(t, "buckets", c.Get("").OK().Field("Name"), "sales", "sales-files")
	wantEqual(t, "an outsider's", g.As(t, "outsider").Get("").OK().Field("Name"))
	page := c.Send(Request{Method: "GET", Query: Pairs{"max-buckets": "1"}})
	rest := c.Send(Request{Method: "GET", Query: Pairs{"continuation-token": page.First("ContinuationToken")}})
	wantEqual(t, "in pages", append(page.Field("Name"), rest.Field("Name")...), "sales", "sales-files")

	for bucket, status := range map[string]int{"sales": 200, "sales/": 200, "sales-files": 200, "finance": 403, "absent": 404} {
		c.Head(bucket).Want(status)
		c.Send(Request{Method: "GET", Path: bucket, Query: Pairs{"location": ""}}).Want(status)
	}
	c.Get("absent/key").Want(404, "NoSuchBucket")
	c.Put("sales", "", Pairs{"x-amz-acl": "private"}).Want(409, "BucketAlreadyOwnedByYou")
	c.Put("finance", "").Want(409, "BucketAlreadyExists")
	g.As(t, "writer").Put("fresh", "").Want(403).WantText("bucketHome")
	g.As(t, "writer").Delete("sales").Want(403)
}

func TestBucketHome(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		lake := salesLake(backend.NewStore(t))
		lake["gateway.json"].(Object)["bucketHome"] = granted
		const spaceFile = "workspaces/sales/workspace.json"
		lake[spaceFile] = "// Keep this comment.\n" + lake[spaceFile].(string)
		g := Start(t, lake)
		c, viewer := g.As(t, "editor"), g.As(t, "viewer")

		viewer.Put("theirs", "").Want(403)
		if body := g.As(t, "outsider").Put("theirs", "").Want(403).Body; strings.Contains(body, "Lakehouse") {
			t.Errorf("the home is named in %s", body)
		}
		for _, name := range []string{"ab", "Upper", "a..b", "10.0.0.1", "0a1b2c3d-0000-4000-8000-00000000000a"} {
			c.Put(name, "").Want(400, "InvalidBucketName")
		}
		c.Put("jobs", "").OK()
		c.WantTree("jobs/")
		c.Put("jobs/dir/file", "content").OK()
		viewer.Get(granted + "jobs/dir/file").WantBody("content")
		viewer.Delete("jobs").Want(403)
		c.Put("jobs", "").Want(409, "BucketAlreadyOwnedByYou")
		c.Delete("jobs").Want(409, "BucketNotEmpty")
		g.As(t, "writer").Delete("sales-files").Want(403)

		g.Stop()
		g = Serve(t, g.Dir)
		c = g.As(t, "editor")
		c.Delete("jobs/dir/file").Want(204)
		c.Delete("jobs").Want(204)
		c.Head("jobs").Want(404)
		c.Head(granted + "jobs/").Want(404)
		Check(t, g.Export())
		if saved, err := os.ReadFile(filepath.Join(g.Dir, spaceFile)); string(saved) != lake[spaceFile].(string)+"\n" {
			t.Errorf("workspace.json is now %s, %v", saved, err)
		}
	})
}

func TestConcurrentBucketsAreAllSaved(t *testing.T) {
	lake := salesLake(Disk.NewStore(t))
	lake["gateway.json"].(Object)["bucketHome"] = granted
	c := Start(t, lake).As(t, "editor")
	statuses := make([]int, 16)
	var callers sync.WaitGroup
	for i := range statuses {
		callers.Go(func() { statuses[i] = c.Put(fmt.Sprint("bucket-", i/2), "").Status })
	}
	callers.Wait()
	for i := 0; i < len(statuses); i += 2 {
		wantEqual(t, "one of two wins", []int{min(statuses[i], statuses[i+1]), max(statuses[i], statuses[i+1])}, 200, 409)
		c.Head(fmt.Sprint("bucket-", i/2)).OK()
	}
}

func TestManagedFolders(t *testing.T) {
	store := Disk.NewStore(t, salesKeys...)
	g := Start(t, salesLake(store))
	writer, viewer := g.As(t, "writer"), g.As(t, "viewer")
	for _, path := range []string{"sales/file", "sales/new.Lakehouse/Files/x", lakehouse + "Other/x", lakehouse + "Other/", lakehouse + "Files"} {
		writer.Put(path, "").Want(403).WantText("made by the policy")
		writer.Get(path).Want(404, "NoSuchKey")
	}
	for _, path := range []string{lakehouse, files, lakehouse + "Tables/"} {
		writer.Put(path, "").OK()
		writer.Delete(path).Want(403)
	}
	for path, status := range map[string]int{lakehouse: 200, files: 200, files + "a/": 200, granted: 200, granted + "new/": 403, files + "secret/": 403} {
		viewer.Put(path, "").Want(status)
	}
	if _, err := os.Stat(filepath.Join(store["path"].(string), lakehouse, "Tables")); !os.IsNotExist(err) {
		t.Errorf("making Tables had an effect: %v", err)
	}

	// The parents of a writer's folder can be made before they exist; a reader's cannot.
	empty := Start(t, salesLake(Disk.NewStore(t)))
	empty.As(t, "editor").Put(files+"a/", "").OK()
	empty.As(t, "viewer").Put(files+"a/", "").Want(403)
}

func TestExistingPrefixesAsFilesAndTables(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		c := Start(t, salesLake(nil).With(Files{
			"gateway.json": Object{"defaultStore": "main", "stores": Object{
				"main": Disk.NewStore(t), "old": backend.NewStore(t, "raw/a/b/x.csv", "raw2/y.csv", "warehouse/orders/part-0"),
			}},
			itemDir + "item.json": `{"storage": {"store": "old", "files": "raw", "tables": "/warehouse/"}}`,
		})).As(t, "writer")
		c.WantTree(lakehouse, "Files/a/b/x.csv", "Tables/orders/part-0")
		c.Get(granted + "x.csv").WantBody("raw/a/b/x.csv")
	})
}
