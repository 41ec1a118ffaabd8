package integration

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	. "lakegate/test/harness"
)

const (
	listParent = files + "hr/"
	listClosed = listParent + "payroll/"
	listSecret = listClosed + "pay.csv"
	listBound  = "OperationNotAllowedOnThePath"
)

func listEntry(group, accessType string, rights ...string) Object {
	return Object{"Trustee": Object{"Type": "Role", "ObjectId": group}, "AccessType": accessType, "AccessRights": rights}
}

// listOf returns a list that gives the keepers every right.
func listOf(entries ...Object) Object {
	return Object{"RoleTrusteeAccessControlEntries": append(entries, listEntry("keepers", "Allowed", "All"))}
}

// listLake has an Admin whom no list allows anything, a keeper, and a guest with no role.
func listLake(store, folderLists Object) Files {
	principals := Users("admin", "keeper", "guest", "guest2")
	principals["groups"] = []Object{
		{"name": "keepers", "members": []string{"keeper"}}, {"name": "guests", "members": []string{"guest", "guest2"}},
		{"name": "admins", "members": []string{"admin"}},
	}
	return Files{
		"gateway.json":    Object{"stores": Object{"main": store}, "bucketHome": lakehouse + "Files"},
		"principals.json": principals,
		"workspaces/sales/workspace.json": `{
			"roleAssignments": [{"principal": "admin", "role": "Admin"}, {"principal": "keeper", "role": "Contributor"}],
			"aliases": {"people": "lake.Lakehouse/Files/hr"}}`,
		itemDir + "item.json":  Object{"folderAcls": folderLists},
		itemDir + "roles.json": `{}`,
	}
}

// listStart closes payroll, which is all that its parent holds.
func listStart(t *testing.T, backend Backend, more Files) *Gateway {
	store := backend.NewStore(t, listSecret, files+"open/a.txt", files+"open/payroll/b.txt")
	return Start(t, listLake(store, Object{"Files/hr/payroll": listOf(), "Files/later/vault": listOf()}).With(more))
}

func listShortcutTo(folder string) Files {
	return Files{itemDir + "shortcuts.json": Object{"value": []Object{
		{"path": "Files", "name": "link", "writable": true, "target": internalTarget("sales", "lake", folder)},
	}}}
}

// listSpellings are the parent's own path, its alias, and a shortcut to it.
var listSpellings = []string{listParent, "people/", files + "link/"}

func TestNoListingShowsAClosedFolder(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		g := listStart(t, backend, listShortcutTo("Files/hr"))
		admin := g.As(t, "admin")
		for _, parent := range listSpellings {
			for _, rest := range []string{"", "p", "payroll", "payroll/", "payroll/pay", "payroll/pay.csv"} {
				bucket, prefix, _ := strings.Cut(parent+rest, "/")
				var names []string
				for _, delimiter := range []string{"", "/"} {
					names = append(names, admin.List(Listing{Path: parent + rest, Delimiter: delimiter, PageSize: 1})...)
					names = append(names, admin.List(Listing{Path: parent + rest, Delimiter: delimiter, After: prefix, V1: true})...)
					names = append(names, admin.Blob().Call(http.MethodGet, bucket, "restype=container&comp=list&prefix="+prefix+"&delimiter="+delimiter).Field("Name")...)
				}
				paths, _ := admin.DFS().List(parent+rest, true, 1)
				if rest != "" && len(names)+len(paths) > 0 || strings.Contains(strings.Join(append(names, paths...), " "), "pay") {
					t.Errorf("%s shows %q and %q", parent+rest, names, paths)
				}
			}
			g.As(t, "keeper").WantTree(parent, "payroll/pay.csv")
		}
	})
}

func TestNoCopyCrossesAList(t *testing.T) {
	g := listStart(t, Disk, listShortcutTo("Files/hr"))
	const open, target = files + "open/a.txt", files + "open/copy"
	for user, want := range map[string][3]int{"admin": {403, 403, 403}, "keeper": {200, 200, 202}} {
		c := g.As(t, user)
		upload := c.StartUpload(target)
		for _, parent := range listSpellings {
			source := parent + "payroll/pay.csv"
			c.Copy(source, target).Want(want[0])
			upload.PutPart(1, "", CopySource(source)).Want(want[1])
			c.Blob().Call(http.MethodPut, target, "", Pairs{"x-ms-copy-source": g.URL + "/" + source}).Want(want[2])
			c.Copy(open, parent+"payroll/new").Want(want[0])
			c.Blob().Call(http.MethodPut, parent+"payroll/new", "", Pairs{"x-ms-copy-source": g.URL + "/" + open}).Want(want[2])
		}
	}
	// The answer does not tell what exists.
	g.As(t, "admin").Copy(listClosed+"absent", target).Want(403)
}

func TestAClosedFolderDoesNotGoWithItsParent(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		g := listStart(t, backend, listShortcutTo("Files/hr"))
		admin, keeper := g.As(t, "admin"), g.As(t, "keeper")
		for _, dfs := range []*AzureClient{admin.DFS(), keeper.DFS()} {
			dfs.Rename(files+"hr", files+"moved").Want(403, listBound)
			dfs.Call(http.MethodDelete, files+"hr", "recursive=true").Want(403, listBound)
			dfs.Call(http.MethodDelete, files+"hr", "recursive=false").Want(409, "DirectoryNotEmpty")
		}
		admin.Blob().Call(http.MethodDelete, files+"hr", "").Want(409, "DirectoryIsNotEmpty")
		admin.Delete(listParent).Want(204)
		admin.DFS().Put(files+"hr", "").Want(409)
		admin.DFS().Rename(files+"open/a.txt", files+"hr").Want(409)
		admin.Send(DeleteRequest("people", "payroll/pay.csv")).OK().WantText("AccessDenied")
		for _, parent := range listSpellings {
			admin.DFS().Rename(parent+"payroll/pay.csv", files+"moved").Want(403)
			admin.DFS().Rename(parent+"payroll", files+"moved").Want(403)
			admin.DFS().Call(http.MethodDelete, parent+"payroll", "recursive=true").Want(403)
			keeper.DFS().Rename(parent+"payroll", files+"moved").Want(403, listBound)
			keeper.DFS().Call(http.MethodDelete, parent+"payroll", "recursive=true").Want(403, listBound)
		}
		keeper.Get(listSecret).WantBody(listSecret)
	})
}

func TestNoFolderLandsAboveAList(t *testing.T) {
	g := listStart(t, Disk, nil)
	admin, keeper := g.As(t, "admin"), g.As(t, "keeper")
	admin.Put(files+"staged/vault/planted", "").OK()
	for _, dfs := range []*AzureClient{admin.DFS(), keeper.DFS()} {
		dfs.Rename(files+"staged", files+"later").Want(403, listBound)
	}
	// Hadoop's rename moves into a folder that exists.
	admin.Put(files+"open/later/vault/planted", "").OK()
	admin.DFS().Rename(files+"open/later", lakehouse+"Files", Pairs{"If-None-Match": "*"}).Want(403)
	admin.Put(files+"later/", "").OK()
	admin.DFS().Rename(files+"staged/vault", files+"later", Pairs{"If-None-Match": "*"}).Want(403)
	admin.DFS().Rename(files+"staged/vault", files+"later/vault").Want(403)
	admin.DFS().Rename(files+"open/a.txt", listClosed+"a.txt").Want(403)
	keeper.WantTree(files+"later/", ".")
	admin.DFS().Rename(files+"staged", files+"later/beside").Want(201)
}

func TestABucketThatHoldsAClosedFolderIsNotEmpty(t *testing.T) {
	g := Start(t, listLake(Disk.NewStore(t), Object{"Files/made/vault": listOf(), "Files/closed": listOf()}))
	admin, keeper := g.As(t, "admin"), g.As(t, "keeper")
	admin.Put("made", "").OK()
	keeper.Put("made/vault/a", "a").OK()
	admin.WantTree("made/")
	admin.Delete("made").Want(409, "BucketNotEmpty")
	admin.Blob().Call(http.MethodDelete, "made", "restype=container").Want(409)
	admin.DFS().Call(http.MethodDelete, "made", "resource=filesystem").Want(409)
	keeper.Get("made/vault/a").WantBody("a")

	admin.Put("closed", "").Want(403)
	keeper.Put("closed", "").OK()
	admin.Delete("closed").Want(404)
	keeper.Head("closed").OK()
}

func listUploads(c *Client, bucket string, query Pairs) *Reply {
	query["uploads"] = ""
	return c.Send(Request{Method: http.MethodGet, Path: bucket, Query: query})
}

func TestUploadsInAClosedFolderDoNotShow(t *testing.T) {
	g := listStart(t, Disk, nil)
	admin, keeper := g.As(t, "admin"), g.As(t, "keeper")
	upload := keeper.StartUpload(listClosed + "big")
	wantEqual(t, "the keeper's uploads", listUploads(keeper, "people", Pairs{}).Field("Key"), "payroll/big")
	for bucket, prefix := range (Pairs{"sales": "lake.Lakehouse/Files/hr/", "people": ""}) {
		for _, query := range []Pairs{{}, {"prefix": prefix, "delimiter": "/"}, {"prefix": prefix + "payroll/"}} {
			reply := listUploads(admin, bucket, query).OK()
			wantEqual(t, "the uploads", append(reply.Field("Upload"), reply.Field("CommonPrefixes")...))
		}
	}
	upload.Client = admin
	upload.Call(http.MethodGet, "").Want(403)
	upload.Call(http.MethodDelete, "").Want(403)
	upload.PutPart(1, "").Want(403)
}

func TestADropBoxTakesFilesAndShowsNone(t *testing.T) {
	lists := Object{"Files/drop": listOf(listEntry("guests", "Allowed", "Write"))}
	g := Start(t, listLake(Disk.NewStore(t), lists).With(Files{
		"workspaces/sales/raw.Filesystem/item.json": Object{"folderAcls": Object{"drop": lists["Files/drop"]}},
	}))
	guest, keeper := g.As(t, "guest"), g.As(t, "keeper")
	for _, box := range []string{files + "drop/", "sales/raw.Filesystem/drop/"} {
		guest.Put(box+"s3", "data").OK()
		guest.DFS().Put(box+"dfs", "data").OK()
		guest.Blob().Put(box+"deep/blob", "data").Want(201)
		upload := guest.StartUpload(box + "parts")
		upload.Complete([]string{upload.PutPart(1, "data").OK().ETag()}).OK()
		guest.Blob().Write(http.MethodPut, box+"blocks", "comp=block&blockid=AAAA", "data").Want(201)
		guest.Blob().Write(http.MethodPut, box+"blocks", "comp=blocklist", "<BlockList><Latest>AAAA</Latest></BlockList>").Want(201)
		g.As(t, "guest2").StartUpload(box + "pending")

		for _, name := range []string{"blocks", "deep/blob", "dfs", "parts", "s3"} {
			keeper.Get(box + name).WantBody("data")
			guest.Get(box + name).Want(403)
			guest.Head(box + name).Want(404)
			guest.Delete(box + name).Want(403)
			guest.Copy(box+name, box+"copy").Want(403)
			guest.DFS().Rename(box+name, box+"moved").Want(403)
			guest.DFS().Call(http.MethodGet, box+name, "").Want(403)
			guest.DFS().Call(http.MethodHead, box+name, "action=getAccessControl").Want(404)
			guest.Blob().Call(http.MethodGet, box+name, "comp=metadata").Want(404)
			guest.Blob().Call(http.MethodGet, box+name, "comp=blocklist&blocklisttype=all").Want(404)
		}
		guest.WantTree(box)
		for _, a := range []*AzureClient{guest.DFS(), guest.Blob()} {
			names, _ := a.List(box, true, 10)
			wantEqual(t, "the box", names)
		}
		wantEqual(t, "the uploads", listUploads(guest, "sales", Pairs{"prefix": strings.TrimPrefix(box, "sales/")}).Field("Key"))
	}
	wantEqual(t, "the buckets", guest.Get("").OK().Field("Name"))
}

func TestWriteAndDeleteAreApart(t *testing.T) {
	lists := Object{
		"Files/log": listOf(listEntry("guests", "Allowed", "Read", "Write")),
		"Files/bin": listOf(listEntry("guests", "Allowed", "Read", "Delete")),
	}
	const log, bin = files + "log/", files + "bin/"
	guest := Start(t, listLake(Disk.NewStore(t, log+"d/a", bin+"d/a", bin+"a", bin+"b", bin+"c"), lists)).As(t, "guest")
	dfs := guest.DFS()
	dfs.Put(log+"d/a", "new").OK()
	guest.Send(DeleteRequest("sales", strings.TrimPrefix(log, "sales/")+"d/a")).OK().WantText("AccessDenied")
	for _, reply := range []*Reply{
		dfs.Call(http.MethodDelete, log+"d", "recursive=true"), dfs.Rename(log+"d/a", log+"d/b"), dfs.Rename(log+"d", log+"e"),
		dfs.Append(bin+"a", len(bin+"a"), "more"), dfs.Rename(bin+"a", bin+"z"), guest.Copy(bin+"a", bin+"b"),
		guest.Blob().Call(http.MethodPut, bin+"a", "comp=metadata", Pairs{"x-ms-meta-a": "b"}),
		guest.Blob().Call(http.MethodPut, bin+"a", "comp=lease", Pairs{"x-ms-lease-action": "acquire", "x-ms-lease-duration": "-1"}),
	} {
		reply.Want(403)
	}
	dfs.Rename(bin+"a", log+"a").Want(201)
	dfs.Call(http.MethodDelete, bin+"d", "recursive=true").OK()
	guest.Send(DeleteRequest("sales", strings.TrimPrefix(bin, "sales/")+"b")).OK().WantText("<Deleted>")
	wantEqual(t, "the bin", guest.List(Listing{Path: bin, After: "lake.Lakehouse/Files/bin/"}), "lake.Lakehouse/Files/bin/c")
	guest.WantTree(log, "a", "d/a")
}

func TestAConnectionsListOnlyTakesAway(t *testing.T) {
	additive := func(list Object) Object { list["Additive"] = true; return list }
	const shortcut = files + "partner/"
	for name, c := range map[string]struct {
		list          Object
		reads, writes string
	}{
		"it must allow":      {listOf(listEntry("guests", "Allowed", "All")), "keeper", "keeper"},
		"each right":         {listOf(listEntry("admins", "Allowed", "Read")), "admin keeper", "keeper"},
		"unless additive":    {additive(listOf(listEntry("guests", "Allowed", "All"))), "admin keeper", "admin keeper"},
		"its denies do hold": {additive(listOf(listEntry("admins", "Denied", "Read", "Write"))), "keeper", "keeper"},
	} {
		t.Run(name, func(t *testing.T) {
			partner := Connection("partner", Disk.NewStore(t, "exports/prices.csv"))
			partner["acl"] = c.list
			g := listStart(t, Disk, Files{
				"connections.json": Object{"connections": []Object{partner}},
				itemDir + "shortcuts.json": Object{"value": []Object{
					{"path": "Files", "name": "partner", "writable": true, "target": ExternalTarget(partner, "exports")},
					{"path": "Files", "name": "link", "writable": true, "target": internalTarget("sales", "lake", "Files/partner")},
				}},
			})
			for _, user := range []string{"admin", "keeper", "guest"} {
				client := g.As(t, user)
				for _, folder := range []string{shortcut, files + "link/"} {
					reads, writes := client.Get(folder+"prices.csv").Status == 200, client.Put(folder+"prices.csv", "").Status == 200
					lists := strings.Contains(client.ListPage(Listing{Path: folder}, "").Body, "prices.csv")
					if reads != strings.Contains(c.reads, user) || lists != reads || writes != strings.Contains(c.writes, user) {
						t.Errorf("%s in %s: reads %v, lists %v, writes %v", user, folder, reads, lists, writes)
					}
				}
			}
		})
	}
}

func TestTheAuditLineNamesTheList(t *testing.T) {
	partner := Connection("partner", Disk.NewStore(t))
	partner["acl"] = listOf()
	g := listStart(t, Disk, Files{
		"connections.json":                          Object{"connections": []Object{partner}},
		itemDir + "shortcuts.json":                  Object{"value": []Object{{"path": "Files", "name": "partner", "target": ExternalTarget(partner, "exports")}}},
		"workspaces/finance/workspace.json":         Object{"acl": listOf(listEntry("admins", "Denied", "Read")), "roleAssignments": []Object{{"principal": "admin", "role": "Admin"}}},
		"workspaces/finance/dw.Warehouse/item.json": `{}`,
	})
	const payroll = lakehouse + "Files/hr/payroll"
	for _, c := range []struct{ user, path, rule, list, file string }{
		{"admin", "people/payroll/pay.csv", "list-omits", payroll, itemDir + "item.json"},
		{"keeper", listSecret, "list-allows", payroll, itemDir + "item.json"},
		{"admin", "finance/dw.Warehouse/Tables/t/p", "list-denies", "finance", "workspaces/finance/workspace.json"},
		{"admin", files + "partner/p", "list-omits", "connection partner", "connections.json"},
	} {
		before := len(g.Audit.String())
		g.As(t, c.user).Get(c.path)
		var line struct{ Caller, Rule, List, Source string }
		Check(t, json.Unmarshal([]byte(g.Audit.String()[before:]), &line))
		wantEqual(t, c.path, []string{line.Caller, line.Rule, line.List, line.Source}, c.user, c.rule, c.list, c.file+":1")
	}
}
