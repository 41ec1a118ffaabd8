package integration

import (
	"path/filepath"
	"strings"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/servers"
)

func withShortcuts(lake Files, connections []Object, targets Object) Files {
	var shortcuts []Object
	for name, target := range targets {
		shortcuts = append(shortcuts, Object{"path": "Files", "name": name, "target": target, "writable": strings.HasPrefix(name, "rw")})
	}
	return lake.With(Files{"connections.json": Object{"connections": connections}, itemDir + "shortcuts.json": Object{"value": shortcuts}})
}

func TestEveryKindOfBucketShortcut(t *testing.T) {
	store := MinIO.NewStore(t, "exports/prices.csv")
	endpoint, bucket := store["endpoint"].(string), store["bucket"].(string)
	inHost := strings.Replace(endpoint, "127.0.0.1", bucket+".127.0.0.1", 1)
	c := Start(t, withShortcuts(salesLake(Disk.NewStore(t)), []Object{Connection("remote", store)}, Object{
		"amazon":     Object{"type": "AmazonS3", "amazonS3": Object{"connectionId": "remote", "location": inHost, "subpath": "/exports"}},
		"compatible": Object{"s3Compatible": Object{"connectionId": "remote", "location": endpoint, "bucket": bucket, "subpath": "exports/"}},
		"google":     Object{"googleCloudStorage": Object{"connectionId": "remote", "location": endpoint + "/" + bucket, "subpath": "/"}},
	})).As(t, "writer")
	c.WantTree(files, "amazon/prices.csv", "compatible/prices.csv", "google/exports/prices.csv")
	c.Get(files + "amazon/prices.csv").WantBody("exports/prices.csv")
	c.Put(files+"amazon/prices.csv", "").Want(403).WantText("read-only shortcut")
}

func TestTargetsThatAreGoneOrDown(t *testing.T) {
	noBucket, down := Connection("no-bucket", MinIO.NewStore(t)), Connection("down", MinIO.NewStore(t))
	address, err := servers.FreeAddress()
	Check(t, err)
	noBucket["scope"], down["endpoint"] = "absent-bucket", "http://"+address
	noFolder := Object{"name": "no-folder", "type": "disk", "path": filepath.Join(t.TempDir(), "absent")}
	g := Start(t, withShortcuts(salesLake(Disk.NewStore(t)), []Object{noBucket, noFolder, down}, Object{
		"bucket": ExternalTarget(noBucket, "x"), "folder": ExternalTarget(noFolder, "x"),
		"item": internalTarget("finance", "absent", "Files"), "down": ExternalTarget(down, "x"),
	}))
	c := g.As(t, "writer")

	wantEqual(t, "the parent", c.Names(files, "/"), "bucket/", "down/", "folder/", "item/")
	for _, name := range []string{"bucket/", "folder/", "item/"} {
		c.WantTree(files+name, ".")
		c.Head(files + name + "file").Want(404)
	}
	for _, warning := range []string{`gone" connection=no-bucket`, `gone" connection=no-folder`, "Files/item shows as an empty folder"} {
		Eventually(t, "the log says "+warning, func() bool { return strings.Contains(g.Log.String(), warning) })
	}
	// A store that is down never passes for an empty one.
	c.ListPage(Listing{Path: files}, "").Want(503, "ServiceUnavailable")
	c.Head(files + "down/file").Want(503)
	if body := c.Get(files + "down/file").Want(503).Body; strings.Contains(body, address) {
		t.Errorf("the store's address is in %s", body)
	}
}

func TestDeletingAShortcutsOwnKey(t *testing.T) {
	g := Start(t, withShortcuts(salesLake(Disk.NewStore(t, salesKeys...)), nil, Object{
		"full": internalTarget("sales", "lake", "Files/secret"), "empty": internalTarget("sales", "lake", "Files/none"),
		"rw-full": internalTarget("sales", "lake", "Files/secret"), "rw-empty": internalTarget("sales", "lake", "Files/none"),
	}))
	c := g.As(t, "writer")
	all := []string{"a/", "empty/", "full/", "rw-empty/", "rw-full/", "secret/"}

	// What clients do as they tidy up leaves every shortcut.
	c.Delete(files + "rw-empty/").Want(204)
	c.Delete(files + "rw-full/").Want(204)
	c.Delete(files + "empty/").Want(403)
	c.Delete(files + "full").Want(204)
	wantEqual(t, "refused", c.Send(DeleteRequest("sales-files", "rw-full/", "full/")).OK().Field("Code"), "AccessDenied")
	g.As(t, "editor").Delete(files + "full/").Want(403)
	wantEqual(t, "after housekeeping", c.Names(files, "/"), all...)

	c.Delete(files + "full/").Want(204)
	wantEqual(t, "after deleting one", c.Names(files, "/"), "a/", "empty/", "rw-empty/", "rw-full/", "secret/")
	c.WantTree(files+"secret/", "hidden.txt")
}

func TestAnUploadDoesNotFollowAMovedShortcut(t *testing.T) {
	at := func(target string) Files {
		return withShortcuts(Files{}, nil, Object{"rw": internalTarget("sales", "lake", target)})
	}
	g := Start(t, salesLake(Disk.NewStore(t, salesKeys...)).With(at("Files/a/b")))
	upload := g.As(t, "writer").StartUpload(files + "rw/big")
	tag := upload.PutPart(1, "meant for a/b").OK().ETag()
	g.Edit(t, at("Files/secret"))
	Eventually(t, "the shortcut moves", func() bool { return upload.Head(files+"rw/hidden.txt").Status == 200 })
	upload.Complete([]string{tag}).Want(404, "NoSuchUpload")
}
