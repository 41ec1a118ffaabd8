package integration

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "lakegate/test/harness"
)

func TestTheStickyBit(t *testing.T) {
	g := startOpen(t, Disk.NewStore(t))
	alice, bob, carol := g.As(t, "alice"), g.As(t, "bob"), g.As(t, "carol")
	alice.DFS().Put(fs+"tmp/", "", Pairs{"x-ms-permissions": "1777", "x-ms-umask": "0000"}).Want(201)
	for user, status := range map[string]int{"carol": 403, "reader": 403, "bob": 204, "alice": 204, "contributor": 204, "root": 204} {
		bob.Put(fs+"tmp/bobs", "content").OK()
		g.As(t, user).Delete(fs + "tmp/bobs").Want(status)
	}
	bob.Put(fs+"tmp/bobs", "content").OK()
	carol.Put(fs+"tmp/carols", "content").OK()
	carol.Put(fs+"tmp/bobs", "replaced").Want(403).WantText("sticky")
	carol.DFS().Rename(fs+"tmp/bobs", fs+"taken").Want(403)
	carol.DFS().Rename(fs+"tmp/carols", fs+"tmp/bobs").Want(403)
	carol.DFS().Call("DELETE", fs+"tmp", "recursive=true").Want(403).WantText("tmp/bobs")
	carol.DFS().Rename(fs+"tmp/carols", fs+"tmp/renamed").Want(201)
	alice.DFS().Call("DELETE", fs+"tmp", "recursive=true").OK()
}

func TestRecursiveDeleteTakesAllBitsOnEveryFolder(t *testing.T) {
	g := startOpen(t, Disk.NewStore(t))
	root, carol := g.As(t, "root"), g.As(t, "carol").DFS()
	root.Put(fs+"top/mid/low/file", "content").OK()
	folders := []string{fs + "top", fs + "top/mid", fs + "top/mid/low"}
	for _, folder := range folders {
		root.DFS().SetAccess(folder, mode("0707")).OK()
	}
	for _, folder := range folders {
		for _, bits := range []string{"0703", "0705", "0706"} {
			root.DFS().SetAccess(folder, mode(bits)).OK()
			carol.Call("DELETE", fs+"top", "recursive=true").Want(403)
		}
		root.DFS().SetAccess(folder, mode("0707")).OK()
	}
	root.Get(fs + "top/mid/low/file").WantBody("content")
	carol.Call("DELETE", fs+"top", "").Want(409, "DirectoryNotEmpty")
	carol.Call("DELETE", fs+"top", "recursive=true").OK()
	root.WantTree(fs, ".")
	root.DFS().Call("DELETE", fsItem, "recursive=true").Want(403)
	root.DFS().Rename(fsItem, fs+"inside").Want(403)
	root.Delete(fs).Want(403)
}

func TestACLsFollowARename(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		g := startOpen(t, backend.NewStore(t, fs+"old/outside"))
		root, alice, carol := g.As(t, "root").DFS(), g.As(t, "alice"), g.As(t, "carol").DFS()
		root.SetAccess(fs+"old", mode("0777")).OK()
		alice.Put(fs+"old/sub/plain", "content").OK()
		upload := alice.StartUpload(fs + "old/sub/parts") // a copy of it has another ETag
		upload.Complete([]string{upload.PutPart(1, "part").OK().ETag()}).OK()
		alice.DFS().SetAccess(fs+"old/sub/parts", mode("0400")).OK()
		alice.DFS().SetAccess(fs+"old/sub", acl("user::rwx,user:bob:--x,group::---,other::---,default:user:bob:r--")).OK()
		root.Put(fs+"open/", "", acl("user::rwx,group::rwx,other::rwx,default:user:carol:rwx")).Want(201)
		before := Pairs{}
		for _, name := range []string{"", "/outside", "/sub", "/sub/plain", "/sub/parts"} {
			before[name] = root.Access(fs + "old" + name)
		}

		carol.Rename(fs+"old", fs+"open/new").Want(201) // it takes the two parents, and nothing of what moves
		for name, want := range before {
			wantAccess(t, root, fs+"open/new"+name, want)
		}
		alice.DFS().Rename(fs+"open/new/sub/parts", fs+"open/new/sub/plain").Want(201)
		wantAccess(t, root, fs+"open/new/sub/plain", before["/sub/parts"])
		alice.DFS().Rename(fs+"open/new/outside", fs+"open/outside").Want(201)
		wantAccess(t, root, fs+"open/outside", before["/outside"])
		carol.Put(fs+"old/sub/plain", "content").OK()
		wantAccess(t, root, fs+"old/sub", "carol staff rwxrwx---")

		root.Rename(fs+"open/outside", "sales/other.Filesystem/file").Want(403).WantText("copy it instead")
		root.Rename(fs+"open/outside", fs+"absent/file").Want(404, "RenameDestinationParentPathNotFound")
	})
}

func TestARenameDoesNotCarryAFileUnderAListThatOpensIt(t *testing.T) {
	g := Start(t, filesystemLake(Disk.NewStore(t, fs+"listed/")).With(Files{"workspaces/sales/fs.Filesystem/item.json": `{"folderAcls": {"listed": {
		"RoleTrusteeAccessControlEntries": [{"Trustee": {"Type": 3, "ObjectId": "viewers"}, "AccessRights": 31}]}}}`}))
	g.As(t, "root").DFS().SetAccess(fsItem, mode("0777")).OK()
	g.As(t, "alice").Put(fs+"private", "content").OK()
	g.As(t, "alice").Put(fs+"folder/private", "content").OK()
	g.As(t, "carol").DFS().Rename(fs+"private", fs+"listed/mine").Want(403)
	g.As(t, "carol").DFS().Rename(fs+"folder", fs+"listed/mine").Want(403)
	g.As(t, "alice").DFS().Rename(fs+"private", fs+"listed/shared").Want(201)
	g.As(t, "carol").Get(fs + "listed/shared").WantBody("content")
	g.As(t, "root").Get(fs + "listed/shared").Want(403)
}

func TestS3DeletesLeaveFoldersAsAFileSystemDoes(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		g := startOpen(t, backend.NewStore(t, fs+"outside/only"))
		alice, root := g.As(t, "alice"), g.As(t, "root").DFS()
		root.SetAccess(fs+"outside", mode("0703")).OK()
		alice.Delete(fs + "outside/only").Want(204)
		alice.Delete(fs + "outside").Want(204)
		wantAccess(t, root, fs+"outside", "$superuser alice rwx----wx")

		alice.Put(fs+"a/b/file", "content").OK()
		alice.Delete(fs + "a/").Want(204)
		alice.Put(fs+"a/", "").OK()
		alice.WantTree(fs+"a/", ".", "b/", "b/file")
		const key = "fs.Filesystem/a/"
		alice.Send(DeleteRequest("sales", key, key+"b/", key+"b/file")).OK()
		alice.Head(fs + "a/").Want(404)
		g.As(t, "bob").Put(fs+"a/b/", "").OK()
		wantAccess(t, root, fs+"a", "bob staff")
	})
}

func TestFilesFromBehindTheGatewaysBack(t *testing.T) {
	store := Disk.NewStore(t)
	drop := func(name, content string) { Files{fs + name: content}.Write(t, store["path"].(string)) }
	g := startOpen(t, store)
	root, alice, carol := g.As(t, "root").DFS(), g.As(t, "alice"), g.As(t, "carol")
	const inherited = "$superuser staff rwxrwx---+ user::rwx,user:carol:r-x,group::rwx,mask::rwx,other::---"
	root.SetAccess(fsItem, acl("default:user:carol:r-x")).OK()
	drop("folder/early", "content")
	wantAccess(t, root, fs+"folder/early", inherited)
	carol.Get(fs + "folder/early").WantBody("content")

	private := acl("user::rw-,group::---,other::---")
	for _, name := range []string{"deleted", "replaced", "restored"} {
		alice.Blob().Put(fs+name, "private", private).Want(201)
	}
	alice.Delete(fs + "deleted").Want(204)
	drop("deleted", "private")
	drop("replaced", "something else")
	Check(t, os.Remove(filepath.Join(store["path"].(string), fs, "restored")))
	drop("restored", "private")
	wantAccess(t, root, fs+"deleted", inherited)
	carol.Get(fs + "replaced").WantBody("something else")
	alice.DFS().SetAccess(fs+"replaced", mode("0777")).Want(403)
	wantAccess(t, root, fs+"restored", "$superuser $superuser rw-------")
	carol.Get(fs + "restored").Want(403)
	alice.Get(fs + "restored").Want(403)

	root.SetAccess(fsItem, Pairs{"x-ms-acl": "default:user:bob:r-x", "x-ms-group": "audit"}).OK()
	drop("late", "content")
	for _, name := range []string{"deleted", "replaced", "folder/early"} {
		wantAccess(t, root, fs+name, inherited)
	}
	if got := root.Access(fs + "late"); !strings.Contains(got, "user:bob") || strings.Contains(got, "carol") {
		t.Error(got)
	}
}

func TestACLsOutlastARestartAndAMoveOfTheLake(t *testing.T) {
	g := startOpen(t, Object{"type": "disk", "path": "data"})
	g.As(t, "alice").DFS().Put(fs+"folder/file", "content", mode("0600")).OK()
	g.Stop()
	moved := filepath.Join(t.TempDir(), "moved")
	Check(t, os.Rename(g.Dir, moved))
	wantAccess(t, Serve(t, moved).As(t, "root").DFS(), fs+"folder/file", "alice staff rw-------")
}

func TestShortcutsAndAliasesObeyACLs(t *testing.T) {
	g := Start(t, filesystemLake(Disk.NewStore(t)).With(Files{
		"workspaces/sales/workspace.json": `{"roleAssignments": [{"principal": "viewers", "role": "Viewer"}], "aliases": {"short": "fs.Filesystem/data"}}`,
		itemDir + "roles.json":            `{"value": [{"name": "All", "readWrite": ["Files"], "members": ["viewers"]}]}`,
		itemDir + "shortcuts.json": `{"value": [{"path": "Files", "name": "link", "writable": true,
			"target": {"oneLake": {"workspaceId": "sales", "itemId": "fs.Filesystem", "path": "data"}}}]}`,
	}))
	alice, carol := g.As(t, "alice"), g.As(t, "carol")
	alice.Put(files+"link/file", "content").OK()
	wantAccess(t, alice.DFS(), "short/file", "alice alice rw-rw----")
	carol.WantTree(files, "link/")
	for _, folder := range []string{files + "link/", "short/"} {
		carol.Get(folder + "file").Want(403)
		carol.Put(folder+"new", "").Want(403)
	}
	alice.DFS().SetAccess(fsItem, mode("0701")).OK()
	alice.DFS().SetAccess("short", mode("0705")).OK()
	alice.DFS().SetAccess(files+"link/file", mode("0604")).OK()
	carol.Get(files + "link/file").WantBody("content")
	carol.WantTree("short/", "file")
	wantEqual(t, "buckets", carol.Get("").Field("Name"), "sales", "short")
	alice.DFS().SetAccess(files+"plain", mode("0777")).Want(400, "UnsupportedOperation")
}

func TestAShortcutToAnAbsentFolderOfAFilesystemIsAnEmptyFolder(t *testing.T) {
	g := Start(t, filesystemLake(Disk.NewStore(t)).With(Files{
		itemDir + "roles.json":     `{"value": [{"name": "All", "read": ["*"], "members": ["alice"]}]}`,
		itemDir + "shortcuts.json": `{"value": [{"path": "Files", "name": "link", "target": {"oneLake": {"workspaceId": "sales", "itemId": "fs.Filesystem", "path": "absent"}}}]}`,
	}))
	alice := g.As(t, "alice")
	for _, door := range []*AzureClient{alice.DFS(), alice.Blob()} {
		door.Call("HEAD", files+"link", "").OK().WantHeaders(Pairs{"x-ms-resource-type": "directory"})
	}
	alice.Head(files + "link/").OK()
}
