package integration

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	. "lakegate/test/harness"
)

const (
	fsItem = "sales/fs.Filesystem"
	fs     = fsItem + "/"
)

// filesystemLake has one holder of each storage role, and Viewers with none. Of
// those, alice and bob are in staff, and bob is in audit too.
func filesystemLake(store Object) Files {
	principals := Users("root", "contributor", "reader", "alice", "bob", "carol", "outsider")
	principals["groups"] = []Object{
		{"name": "staff", "members": []string{"alice", "bob"}},
		{"name": "audit", "id": auditID, "members": []string{"bob"}},
		{"name": "viewers", "members": []string{"staff", "carol"}},
	}
	return Files{
		"gateway.json": Settings(store), "principals.json": principals,
		"workspaces/sales/workspace.json": `{
			"roleAssignments": [{"principal": "viewers", "role": "Viewer"}],
			"storageRoles": [{"principal": "root", "role": "Storage Blob Data Owner"}]}`,
		"workspaces/sales/fs.Filesystem/item.json": `{"owner": "alice", "storageRoles": [
			{"principal": "contributor", "role": "Storage Blob Data Contributor"},
			{"principal": "reader", "role": "Storage Blob Data Reader"}]}`,
		"workspaces/sales/other.Filesystem/item.json": `{}`,
		itemDir + "roles.json":                        `{}`,
	}
}

const auditID = "0a0a0a0a-1111-2222-3333-444444444444"

// startOpen starts a Filesystem whose root everyone may write.
func startOpen(t *testing.T, store Object) *Gateway {
	g := Start(t, filesystemLake(store))
	g.As(t, "root").DFS().SetAccess(fsItem, Pairs{"x-ms-permissions": "0777", "x-ms-group": "staff"}).OK()
	return g
}

func acl(text string) Pairs { return Pairs{"x-ms-acl": text} }

func mode(text string) Pairs { return Pairs{"x-ms-permissions": text} }

func wantAccess(t *testing.T, a *AzureClient, path, want string) {
	t.Helper()
	if got := a.Access(path); !strings.HasPrefix(got+" ", want+" ") {
		t.Errorf("%s:\n got %s\nwant %s", path, got, want)
	}
}

// ADLS documents the bits that each operation takes, on /, a folder, a folder in that, and a file.
func TestEachRowOfTheTablesIsEnoughAndNeeded(t *testing.T) {
	t.Parallel()
	const none = "--- --- --- ---"
	levels := []string{fsItem, fs + "Oregon", fs + "Oregon/Portland", fs + "Oregon/Portland/Data.txt"}
	file := levels[3]
	list := func(folder string) []func(*Client) *Reply {
		over := func(a *AzureClient) *Reply { _, reply := a.List(folder+"/", false, 10); return reply }
		return []func(*Client) *Reply{
			func(c *Client) *Reply { return c.ListPage(Listing{Path: folder + "/", Delimiter: "/"}, "") },
			func(c *Client) *Reply { return over(c.DFS()) }, func(c *Client) *Reply { return over(c.Blob()) },
		}
	}
	rows := []struct {
		name, withNoRole, asReader string
		calls                      []func(*Client) *Reply
	}{
		{"read", "--x --x --x r--", none, []func(*Client) *Reply{
			func(c *Client) *Reply { return c.Get(file) },
			func(c *Client) *Reply { return c.DFS().Call("GET", file, "") }, func(c *Client) *Reply { return c.Blob().Call("GET", file, "") },
		}},
		{"append", "--x --x --x rw-", "--- --- --- -w-", []func(*Client) *Reply{
			func(c *Client) *Reply { return c.DFS().Append(file, 4, "more") }, func(c *Client) *Reply { return c.DFS().Flush(file, 4) },
		}},
		{"delete", "--x --x -wx ---", "--- --- -wx ---", []func(*Client) *Reply{
			func(c *Client) *Reply { return c.Delete(file) },
			func(c *Client) *Reply { return c.DFS().Call("DELETE", file, "") }, func(c *Client) *Reply { return c.Blob().Call("DELETE", file, "") },
		}},
		{"create", "--x --x -wx ---", "--- --- -w- ---", []func(*Client) *Reply{
			func(c *Client) *Reply { return c.Put(file, "new") },
			func(c *Client) *Reply { return c.DFS().Put(file, "") }, func(c *Client) *Reply { return c.Blob().Put(file, "new") },
		}},
		{"list the root", "r-x --- --- ---", none, list(levels[0])},
		{"list a folder", "--x r-x --- ---", none, list(levels[1])},
		{"list a deeper folder", "--x --x r-x ---", none, list(levels[2])},
	}
	for _, row := range rows {
		t.Run(row.name, func(t *testing.T) {
			g := Start(t, filesystemLake(Disk.NewStore(t)))
			admin := g.As(t, "contributor")
			try := func(user, bits string, allowed bool) {
				for i, call := range row.calls {
					admin.Put(file, "data").OK()
					for level, triad := range strings.Fields(bits) {
						entries := fmt.Sprintf("user::---,group::---,other::---,user:%s:%s", user, triad)
						g.As(t, "root").DFS().SetAccess(levels[level], Pairs{"x-ms-acl": entries, "x-ms-owner": "$superuser"}).OK()
					}
					if row.name == "create" {
						admin.Delete(file).Want(204)
					}
					if reply := call(g.As(t, user)); (reply.Status/100 == 2) != allowed || !allowed && reply.Status != 403 {
						t.Errorf("call %d by %s with %s: got %d %s", i, user, bits, reply.Status, reply.Body)
					}
				}
			}
			for user, bits := range (Pairs{"root": none, "contributor": none, "reader": row.asReader, "carol": row.withNoRole}) {
				try(user, bits, true)
				for i, letter := range bits {
					if all := []byte("rwx rwx rwx rwx"); letter != '-' && letter != ' ' {
						all[i] = '-'
						try(user, string(all), false)
					}
				}
			}
		})
	}
}

func TestStorageRolesComeFromThreePlaces(t *testing.T) {
	lake := filesystemLake(Disk.NewStore(t, fs+"file", "sales/other.Filesystem/file", files+"file"))
	g := Start(t, lake.With(Files{
		"workspaces/sales/workspace.json": `{"roleAssignments": [{"principal": "alice", "role": "Admin"}, {"principal": "bob", "role": "Member"}],
			"storageRoles": [{"principal": "root", "role": "storage blob data reader"}]}`,
		"workspaces/sales/other.Filesystem/item.json": `{"permissions": [{"principal": "carol", "permissions": ["ReadAll"]}]}`,
	}))
	g.As(t, "root").WantTree("sales/", "fs.Filesystem/file", "other.Filesystem/file")
	g.As(t, "reader").WantTree("sales/", "fs.Filesystem/file")
	g.As(t, "carol").WantTree("sales/", "other.Filesystem/file")
	g.As(t, "carol").Put("sales/other.Filesystem/new", "").Want(403)
	g.As(t, "bob").DFS().SetAccess(fs+"file", mode("0777")).Want(403)
	g.As(t, "alice").DFS().SetAccess(fs+"file", Pairs{"x-ms-owner": "outsider", "x-ms-permissions": "0777"}).OK()
	g.As(t, "alice").DFS().SetAccess(fsItem, mode("0777")).OK()
	g.As(t, "outsider").Get(fs + "file").Want(403)
	g.As(t, "carol").Get(fs + "file").Want(403)
	g.As(t, "carol").Head(fs + "file").Want(404)
}

func TestNewFilesAndFoldersInherit(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		g := Start(t, filesystemLake(backend.NewStore(t)))
		c := g.As(t, "alice")
		d := c.DFS()
		wantAccess(t, d, fsItem, "alice alice rwxr-x--- user::rwx,group::r-x,other::---")
		d.SetAccess(fsItem, Pairs{"x-ms-group": "staff"}).OK()
		d.Put(fs+"plain/file", "content").OK()
		wantAccess(t, d, fs+"plain", "alice staff rwxrwx---")
		wantAccess(t, d, fs+"plain/file", "alice staff rw-rw----")
		d.Put(fs+"asked/folder/", "", Pairs{"x-ms-permissions": "rwxrwsrwt", "x-ms-umask": "0022"}).Want(201).WantHeaders(Pairs{"x-ms-rejected-headers": ""})
		wantAccess(t, d, fs+"asked", "alice staff rwxr-xr-x")
		wantAccess(t, d, fs+"asked/folder", "alice staff rwxr-sr-t")
		d.Put(fs+"asked/file", "", acl("user::rw-,user:bob:r--,group::---,other::---")).Want(201)
		wantAccess(t, d, fs+"asked/file", "alice staff rw-r-----+ user::rw-,user:bob:r--,group::---,mask::r--,other::---")
		d.Put(fs+"asked/theirs", "", Pairs{"x-ms-owner": "bob"}).Want(403)
		c.Head(fs + "asked/theirs").Want(404)

		const defaults = "default:user::rwx,default:user:carol:r-x,default:group::---,default:mask::r-x,default:other::r-x"
		const inherited = "alice staff rwxr-x---+ user::rwx,user:carol:r-x,group::---,mask::r-x,other::---"
		d.SetAccess(fs+"plain", acl(defaults)).OK()
		upload := c.StartUpload(fs + "plain/parts/file")
		upload.Complete([]string{upload.PutPart(1, "part").OK().ETag()}).OK()
		c.Put(fs+"plain/s3/file", "content").OK()
		c.Put(fs+"plain/copy/file", "", CopySource(fs+"plain/file")).OK()
		c.Blob().Put(fs+"plain/blob/file", "content").Want(201)
		d.Put(fs+"plain/dfs/file", "content", Pairs{"x-ms-permissions": "0644", "x-ms-umask": "0077"}).OK()
		for _, way := range []string{"parts", "s3", "copy", "blob", "dfs"} {
			wantAccess(t, d, fs+"plain/"+way, inherited+","+defaults)
			wantAccess(t, d, fs+"plain/"+way+"/file", inherited)
		}
		wantAccess(t, d, fs+"plain/file", "alice staff rw-rw----")
	})
}

func TestAFileKeepsItsACLUntilItIsReplaced(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		g := startOpen(t, backend.NewStore(t))
		alice, bob, file := g.As(t, "alice"), g.As(t, "bob"), fs+"file"
		alice.DFS().Put(file, "one", mode("0620"), Pairs{"x-ms-umask": "0000"}).OK()
		alice.DFS().Append(file, 3, "two").Want(202)
		alice.DFS().Flush(file, 6).OK()
		bob.Blob().Call("PUT", file, "comp=metadata", Pairs{"x-ms-meta-by": "bob"}).OK()
		alice.Put(file, "", CopySource(file), Pairs{"x-amz-metadata-directive": "REPLACE"}).OK()
		bob.Put(file, "other", Pairs{"If-None-Match": "*"}).Want(412)
		bob.Put(file, "other", Pairs{"Content-MD5": "1B2M2Y8AsgTpgAmY7PhCfg=="}).Want(400)
		bob.Put(fs+"copy", "", CopySource(file)).Want(403)
		wantAccess(t, bob.DFS(), file, "alice staff rw--w----")
		bob.Put(file, "onetwo").OK()
		wantAccess(t, bob.DFS(), file, "bob staff rw-rw----")
	})
}

func TestWhatIsStagedInAFilesystemIsTheWritersOwn(t *testing.T) {
	g := startOpen(t, Disk.NewStore(t))
	alice, carol, file := g.As(t, "alice"), g.As(t, "carol"), fs+"file"
	upload := alice.StartUpload(file)
	etag := upload.PutPart(1, "secret").OK().ETag()
	Upload{Client: carol, Path: file, ID: upload.ID}.Complete([]string{etag}).Want(404, "NoSuchUpload")
	for c, want := range map[*Client]int{alice: 1, carol: 0} {
		if keys := c.Send(Request{Method: "GET", Path: "sales", Query: Pairs{"uploads": ""}}).OK().Field("Key"); len(keys) != want {
			t.Errorf("%s sees the uploads %q", c.AccessKey, keys)
		}
	}

	commit := func(c *Client, kind string) *Reply {
		return c.Blob().Write("PUT", file, "comp=blocklist", fmt.Sprintf("<BlockList><%s>QQ==</%[1]s></BlockList>", kind))
	}
	alice.Blob().Send(Request{Method: "PUT", Path: file, Query: Pairs{"comp": "block", "blockid": "QQ=="}, Body: []byte("secret")}).Want(201)
	commit(carol, "Latest").Want(400, "InvalidBlockList")
	commit(alice, "Latest").Want(201)
	commit(carol, "Committed").Want(403)
	commit(alice, "Committed").Want(201)
	alice.Get(file).WantBody("secret")
}

func TestAFlatListingEntersOnlyWhatMayBeListed(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		g := startOpen(t, backend.NewStore(t))
		alice, carol := g.As(t, "alice"), g.As(t, "carol")
		for _, name := range []string{"open/a", "open/shut/b", "open/shut-by", "open/z/c", "pass/inner/d"} {
			alice.Put(fs+name, name).OK()
		}
		for folder, bits := range (Pairs{"open": "0705", "open/z": "0705", "pass": "0701", "pass/inner": "0705"}) {
			alice.DFS().SetAccess(fs+folder, mode(bits)).OK()
		}
		want := []string{"open/", "open/a", "open/shut-by", "open/shut/", "open/z/", "open/z/c", "pass/"}
		for size := 1; size < 4; size++ {
			for _, a := range []*AzureClient{carol.DFS(), carol.Blob()} {
				names, _ := a.List(fs, true, size)
				wantEqual(t, "the tree", names, want...)
			}
			if keys := carol.List(Listing{Path: fs, PageSize: size}); strings.Join(keys, " ") != "fs.Filesystem/"+strings.Join(want, " fs.Filesystem/") {
				t.Errorf("got %q", keys)
			}
		}
		carol.WantTree(fs+"pass/inner/", ".", "d")
		carol.ListPage(Listing{Path: fs + "pass/"}, "").Want(403)
		carol.Head(fs + "open/a").OK()
		carol.Get(fs + "open/a").Want(403)
		carol.Get(fs + "open/absent").Want(404)
		for _, name := range []string{"b", "absent"} {
			carol.Head(fs + "open/shut/" + name).Want(403)
		}
		_, page := carol.DFS().List(fs+"open/", false, 10)
		page.WantText(`"owner":"alice","group":"staff","permissions":"rwx---r-x"`)
		_, page = carol.Blob().List(fs+"open/", false, 10, Pairs{"include": "permissions"})
		page.WantText("<Owner>alice</Owner><Group>staff</Group><Permissions>rw-rw----</Permissions>")
	})
}

func TestWritersRaceForTheSameParents(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		g := startOpen(t, backend.NewStore(t))
		users := []string{"alice", "bob"}
		var work sync.WaitGroup
		for i := range 16 {
			work.Go(func() {
				if reply := g.As(t, users[i%2]).Put(fmt.Sprint(fs, "a/b/c/", i), "content"); reply.Status != 200 {
					t.Error(reply.Body)
				}
			})
		}
		work.Wait()
		for i := range 16 {
			wantAccess(t, g.As(t, "root").DFS(), fmt.Sprint(fs, "a/b/c/", i), users[i%2]+" staff")
		}
	})
}

// The root's default ACL is open, so a file that was seen without its own would be read.
func TestAPrivateFileIsNeverReadWhileItComesAndGoes(t *testing.T) {
	g := startOpen(t, Disk.NewStore(t))
	alice, carol := g.As(t, "alice"), g.As(t, "carol")
	alice.DFS().SetAccess(fsItem, acl("default:user:carol:rwx")).OK()
	done := make(chan struct{})
	var readers sync.WaitGroup
	for _, name := range []string{"a", "b", "a", "b"} {
		readers.Go(func() {
			for {
				select {
				case <-done:
					return
				default:
				}
				if reply := carol.Get(fs + name); strings.HasPrefix(reply.Body, "private") {
					t.Errorf("carol read %q", reply.Body)
				}
			}
		})
	}
	for i := range 30 {
		alice.Blob().Put(fs+"a", "public").Want(201)
		alice.Blob().Put(fs+"a", fmt.Sprint("private", i), acl("user::rw-,group::---,other::---")).Want(201)
		alice.DFS().Rename(fs+"a", fs+"b").Want(201)
	}
	close(done)
	readers.Wait()
}
