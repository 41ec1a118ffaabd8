package integration

import (
	"encoding/base64"
	"strings"
	"sync"
	"testing"
	"time"

	. "lakegate/test/harness"
	"lakegate/test/seeded"
)

var ifAbsent = Pairs{"If-None-Match": "*"}

func TestDFSCreate(t *testing.T) {
	everywhere(t, func(_ *testing.T, f folder) {
		d, file, dir := f.DFS(), f.path+"a/b/file", f.path+"a/b"
		created := d.Call("PUT", file, "resource=file", ifAbsent, Pairs{"x-ms-permissions": "0644", "x-ms-umask": "0022"}).Want(201).
			WantHeaders(Pairs{"x-ms-rejected-headers": "x-ms-permissions,x-ms-umask"})
		d.Call("PUT", file, "resource=file", ifAbsent).Want(409, "PathAlreadyExists").WantText(`"code":"PathAlreadyExists"`)
		d.Call("PUT", file, "resource=file", Pairs{"If-Match": otherTag}).Want(412, "ConditionNotMet")
		d.Call("PUT", file, "resource=file", Pairs{"If-Match": created.ETag()}).Want(201)
		d.Write("PUT", file, "resource=file", "content that would be dropped").Want(400)

		d.Call("PUT", dir, "resource=directory").Want(201)
		d.Call("PUT", dir, "resource=directory", ifAbsent).Want(409, "PathAlreadyExists").WantHeaders(Pairs{"x-ms-existing-resource-type": "directory"})
		d.Call("PUT", dir, "resource=file").Want(409, "PathConflict")
		d.Call("PUT", file, "resource=directory").Want(409, "PathConflict").WantHeaders(Pairs{"x-ms-existing-resource-type": "file"})
		d.Call("PUT", file+"/below", "resource=file").Want(409, "PathConflict")
		d.Call("PUT", f.path+"empty/", "resource=directory").Want(201)
		f.WantTree(f.path, "a/b/file", "empty/")
	})
}

func TestDFSAppendAndFlush(t *testing.T) {
	everywhere(t, func(t *testing.T, f folder) {
		const block = 100 << 10
		d, file, data := f.DFS(), f.path+"file", string(seeded.Bytes(8*block))
		d.Append(file, 0, "x").Want(404, "PathNotFound")
		d.Call("PUT", file, "resource=file", Pairs{"x-ms-content-type": "text/csv", "x-ms-properties": "Note=aGk="}).Want(201)
		var writers sync.WaitGroup
		for _, i := range []int{7, 3, 0, 1, 2, 3, 6, 5, 0} {
			writers.Go(func() {
				if reply := d.Append(file, i*block, data[i*block:][:block]); reply.Status != 202 {
					t.Error(reply.Body)
				}
			})
		}
		writers.Wait()
		f.Get(file).WantBody("")

		d.Flush(file, 8*block).Want(400, "InvalidFlushPosition")
		d.Flush(file, block, Pairs{"If-Match": otherTag}).Want(412)
		d.Call("PATCH", file, "action=flush&retainUncommittedData=true&position=150000").OK()
		f.Get(file).WantBody(data[:150000])
		d.Append(file, 0, "rewritten").Want(400, "InvalidFlushPosition")
		d.Flush(file, 100).Want(400, "InvalidFlushPosition")
		d.Call("PATCH", file, "action=setProperties", Pairs{"x-ms-properties": "note=aGk="}).OK()

		d.Append(file, 4*block, data[4*block:][:block], Pairs{"Content-MD5": "AAAAAAAAAAAAAAAAAAAAAA=="}).Want(400, "Md5Mismatch")
		d.Write("PUT", file, "action=append&position=409600", data[4*block:][:block], Pairs{"X-HTTP-Method-Override": "PATCH"}).Want(202)
		tag := d.Flush(file, 7*block).OK().ETag()
		d.Flush(file, 7*block).OK().WantHeaders(Pairs{"ETag": tag})
		d.Flush(file, 8*block).Want(400, "InvalidFlushPosition") // the last flush did not retain it
		f.Get(file).WantBody(data[:7*block]).WantHeaders(Pairs{"ETag": tag, "Content-Type": "text/csv", "x-amz-meta-note": "hi"})

		d.Write("PATCH", file, "action=append&flush=true&position=716800", "end").Want(202)
		d.Call("GET", file, "", Pairs{"x-ms-range": "bytes=716799-"}).Want(206).WantBody(data[716799:716800] + "end").
			WantHeaders(Pairs{"Content-Range": "bytes 716799-716802/716803"})
		d.Call("GET", file, "", Pairs{"Range": "bytes=716803-"}).Want(416, "InvalidRange")
	})
}

func TestUnflushedDataNeverJoinsAnotherFile(t *testing.T) {
	g := startSales(t, MinIO)
	c := g.As(t, "editor")
	d, file := c.DFS(), granted+"dir/file"
	for _, replace := range []func(){
		func() { d.Put(file, "").Want(201) },
		func() { d.Call("DELETE", file, "").OK(); c.Put(file, "").OK() },
		func() { c.Put(file, "").OK() },
		func() {
			d.Call("DELETE", granted+"dir", "recursive=true").OK()
			c.Put(granted+"other/file", "").OK()
			d.Rename(granted+"other", granted+"dir").Want(201)
		},
	} {
		d.Put(file, "").Want(201)
		d.Append(file, 0, "unflushed").Want(202)
		replace()
		d.Flush(file, 9).Want(400, "InvalidFlushPosition")
	}

	d.Put(file, "").Want(201)
	d.Append(file, 0, "before a restart").Want(202)
	g.Stop()
	d = Serve(t, g.Dir).As(t, "editor").DFS()
	d.Flush(file, 16).OK()
	d.Call("GET", file, "").WantBody("before a restart")
}

func TestDFSDelete(t *testing.T) {
	everywhere(t, func(_ *testing.T, f folder) {
		d := f.DFS()
		for _, name := range []string{"a/b/file", "a/c/", "a/d/e/file", "ab", "z/only"} {
			f.Put(f.path+name, "").OK()
		}
		d.Call("DELETE", f.path+"absent", "recursive=true").Want(404, "PathNotFound")
		d.Call("DELETE", f.path+"a", "recursive=false").Want(409, "DirectoryNotEmpty")
		d.Call("DELETE", f.path+"ab", "", Pairs{"If-Match": otherTag}).Want(412)
		d.Call("DELETE", f.path+"a/c", "recursive=false").OK()
		d.Call("DELETE", f.path+"a", "recursive=true&paginated=true").OK().WantHeaders(Pairs{"x-ms-continuation": ""})
		f.Blob().Call("DELETE", f.path+"z/only", "").Want(202)
		f.WantTree(f.path, ".", "ab", "z/")
	})
}

func TestDFSListing(t *testing.T) {
	everywhere(t, func(t *testing.T, f folder) {
		for _, name := range []string{"log/00009.json", "log/00010.json", "log/00011.json", "log/sub/deep", "z"} {
			f.Put(f.path+name, name).OK()
		}
		list := func(a *AzureClient, folder string, recursive bool, more ...Pairs) []string {
			names, reply := a.List(f.path+folder, recursive, 2, more...)
			reply.OK()
			return names
		}
		d := f.DFS()
		_, base := f.split("")
		fromTen := []string{"00010.json", "00011.json", "sub/"}
		wantEqual(t, "beginFrom", list(d, "log/", false, Pairs{"beginFrom": "00010"}), fromTen...)
		wantEqual(t, "Hadoop's token", list(d, "log/", false, Pairs{"continuation": base64.StdEncoding.EncodeToString([]byte("123 0 00010.json"))}), fromTen...)
		wantEqual(t, "startFrom", list(f.Blob(), "log/", false, Pairs{"startFrom": base + "log/00010.json"}), fromTen...)
		wantEqual(t, "recursive", list(d, "", true), "log/", "log/00009.json", "log/00010.json", "log/00011.json", "log/sub/", "log/sub/deep", "z")
		wantEqual(t, "a file", list(d, "z/", false), base+"z")
		_, reply := d.List(f.path+"absent/", false, 2)
		reply.Want(404, "PathNotFound")
	})
}

func TestOwnerAndACLAsInOneLake(t *testing.T) {
	g := Start(t, withShortcuts(salesLake(Disk.NewStore(t, salesKeys...)), nil, Object{"link": internalTarget("sales", "lake", "Files/a")}))
	viewer, editor := g.As(t, "viewer").DFS(), g.As(t, "editor").DFS()
	same := Pairs{"x-ms-owner": "$superuser", "x-ms-group": "$superuser", "x-ms-permissions": "---------"}
	for _, root := range []string{"sales", "sales/", "sales//"} {
		viewer.Call("HEAD", root, "action=getAccessControl").OK().WantHeaders(same)
	}
	viewer.Call("HEAD", granted+"seen.txt", "action=getAccessControl").OK().WantHeaders(same).WantHeaders(Pairs{"x-ms-acl": "user::r-x,group::---,other::---"})
	editor.Call("HEAD", granted, "action=getAccessControl").OK().WantHeaders(Pairs{"x-ms-acl": "user::rwx,group::---,other::---"})
	viewer.Call("HEAD", files+"link", "action=getStatus").OK().WantHeaders(Pairs{"x-ms-resource-type": "directory", "x-ms-onelake-shortcut-path": "true"})
	editor.Call("PATCH", granted, "action=setAccessControl", Pairs{"x-ms-permissions": "0777"}).Want(400).WantText("roles decide")

	viewer.Call("HEAD", granted+"seen.txt", "action=checkAccess&fsAction=r--").OK()
	viewer.Call("HEAD", granted+"seen.txt", "action=checkAccess&fsAction=rw-").Want(403)
	editor.Call("HEAD", granted+"seen.txt", "action=checkAccess&fsAction=rwx").OK()
	editor.Call("HEAD", files+"a/hidden.txt", "action=checkAccess&fsAction=r--").Want(404)
}

func TestAzureAddresses(t *testing.T) {
	const workspaceID, itemID = "0a1b2c3d-0000-4000-8000-00000000000a", "0a1b2c3d-0000-4000-8000-00000000000b"
	c := Start(t, salesLake(Disk.NewStore(t, salesKeys...)).With(Files{
		"workspaces/sales/workspace.json": Object{
			"id": workspaceID, "roleAssignments": []Object{{"principal": "editor", "role": "Viewer"}}, "aliases": Object{"short": "lake.Lakehouse/Files", "mine": "lake.Lakehouse/Files/a/b"},
		},
		itemDir + "item.json": Object{"id": itemID},
	})).As(t, "editor")
	for _, a := range []*AzureClient{c.DFS(), c.Blob()} {
		for _, account := range []string{"", "editor/", "onelake/", "null/"} {
			for _, folder := range []string{files, workspaceID + "/" + itemID + "/Files/", "short/"} {
				a.Call("GET", account+folder+"a/b/seen.txt", "").WantBody(granted + "seen.txt")
				a.Call("GET", account+folder+"a/hidden.txt", "").Want(403, "AuthorizationPermissionMismatch")
			}
			a.Call("GET", account+"sales", "restype=container&comp=list&startFrom=lake.Lakehouse/Files/a/b/s").OK().WantText("seen.txt")
			wantEqual(t, "from an offset", a.Call("GET", account+"short", "restype=container&comp=list&startFrom=a/b/s").OK().Field("Name"), "a/b/seen.txt")
			a.Call("HEAD", account+"sales", "resource=filesystem").OK()
			a.Call("GET", account+"absent", "restype=container").Want(404, "ContainerNotFound")
			a.Call("GET", account+"absent", "resource=filesystem").Want(404, "FilesystemNotFound")
			a.Call("GET", account+"finance", "restype=container").Want(403)
			a.Call("GET", account, "comp=list").OK().WantText("<Name>sales</Name>")
		}
		a.Call("DELETE", "mine/", "recursive=true").Want(403)
		a.Call("PUT", "mine", "resource=file").Want(403)
		a.Call("PUT", "mine/", "resource=directory").Want(201)
		a.Call("GET", "any-account/"+granted+"seen.txt", "").OK()
		a.Call("PUT", "mistyped/short/a/b/new", "resource=file").Want(404, "FilesystemNotFound")
		a.Send(Request{Method: "GET", RawPath: "sales/lake.Lakehouse%2FFiles%2Fa%2Fb%2Fseen.txt"}).OK()
		for _, escape := range escapes {
			a.Send(Request{Method: "GET", RawPath: granted + escape}).Want(400)
			a.Call("PUT", granted+"taken", "", Pairs{"x-ms-rename-source": "/" + granted + escape}).Want(400)
			a.Call("PUT", granted+"taken", "", Pairs{"x-ms-copy-source": c.URL + "/" + granted + escape}).Want(400)
		}
		a.Call("GET", "sales", "resource=filesystem&directory=lake.Lakehouse/Files/a/b/..").Want(400)
	}
}

func TestSharedKeyErrors(t *testing.T) {
	g := startSales(t, Disk)
	c, file := g.As(t, "viewer"), granted+"seen.txt"
	c.DFS().Send(Request{Method: "GET", Path: file, SignedAt: time.Now().Add(-20 * time.Minute)}).Want(403, "AuthenticationFailed")
	g.As(t, "stranger").DFS().Call("GET", file, "").Want(403, "AuthenticationFailed")

	added := c.DFS().Build(Request{Method: "GET", Path: file})
	added.Header.Set("x-ms-range", "bytes=0-1")
	c.Do(added).Want(403, "AuthenticationFailed")
	added.Header.Del("Authorization")
	c.Do(added).Want(401, "InvalidAuthenticationInfo")

	for query, name := range (Pairs{"comp=snapshot": "comp=snapshot", "comp=appendblock": "appendblock", "snapshot=1": "snapshot"}) {
		g.As(t, "writer").Blob().Call("PUT", file, query, Pairs{"x-ms-blob-type": "BlockBlob"}).Want(400).WantText(name)
	}
	g.As(t, "writer").Blob().Put(file, "", Pairs{"x-ms-encryption-key": "a2V5"}).Want(400, "UnsupportedHeader")
	c.Get(file).WantBody(file)
}

func TestHiddenLooksLikeAbsentOnAzure(t *testing.T) {
	full, bare := startSales(t, Disk).As(t, "editor"), Start(t, salesLake(Disk.NewStore(t, granted+"seen.txt"))).As(t, "editor")
	for _, name := range []string{"a/hidden.txt", "a/b2", "secret", "secret/hidden.txt"} {
		path := files + name
		for i, ask := range []func(c *Client) *Reply{
			func(c *Client) *Reply { return c.DFS().Call("GET", path, "") },
			func(c *Client) *Reply { return c.DFS().Call("HEAD", path, "action=getStatus") },
			func(c *Client) *Reply { return c.DFS().Call("PUT", path, "resource=directory", ifAbsent) },
			func(c *Client) *Reply { return c.DFS().Call("PUT", path, "resource=file", ifAbsent) },
			func(c *Client) *Reply { return c.DFS().Call("DELETE", path, "recursive=true") },
			func(c *Client) *Reply { return c.DFS().Append(path, 0, "x") },
			func(c *Client) *Reply { return c.DFS().Rename(path, granted+"mine") },
			func(c *Client) *Reply { return c.DFS().Rename(granted+"seen.txt", path, ifAbsent) },
			func(c *Client) *Reply { return c.DFS().Call("POST", path, "", Pairs{"x-ms-lease-action": "break"}) },
			func(c *Client) *Reply { return c.Blob().Call("GET", path, "comp=blocklist") },
			func(c *Client) *Reply {
				return c.DFS().Call("GET", "sales", "resource=filesystem&directory="+strings.TrimPrefix(path, "sales/"))
			},
		} {
			hidden, absent := ask(full), ask(bare)
			if hidden.Status < 400 || hidden.Status != absent.Status || hidden.Body != absent.Body || len(hidden.Header) != len(absent.Header) {
				t.Errorf("call %d on %s:\nhidden %+v\nabsent %+v", i, name, hidden, absent)
			}
		}
	}
}

func TestLeases(t *testing.T) {
	const id, other = "11111111-1111-4111-8111-111111111111", "22222222-2222-4222-8222-222222222222"
	g := startSales(t, MinIO)
	c, file := g.As(t, "editor"), granted+"dir/file"
	lease := func(action string, more Pairs) *Reply {
		return c.DFS().Call("POST", file, "", Pairs{"x-ms-lease-action": action}, more)
	}
	forever, holding := Pairs{"x-ms-lease-duration": "-1", "x-ms-proposed-lease-id": id}, Pairs{"x-ms-lease-id": id}
	lease("acquire", forever).Want(404)
	c.DFS().Call("PUT", file, "resource=file", forever).Want(201)
	lease("acquire", Pairs{"x-ms-lease-duration": "15"}).Want(409, "LeaseAlreadyPresent")
	g.Stop()
	c = Serve(t, g.Dir).As(t, "editor")
	d := c.DFS()

	d.Call("HEAD", file, "").WantHeaders(Pairs{"x-ms-lease-state": "leased", "x-ms-lease-status": "locked", "x-ms-lease-duration": "infinite"})
	d.Append(file, 0, "x").Want(412, "LeaseIdMissing")
	d.Append(file, 0, "x", Pairs{"x-ms-lease-id": other}).Want(412, "LeaseIdMismatch")
	d.Call("DELETE", granted+"dir", "recursive=true").Want(412, "LeaseIdMissing")
	d.Rename(granted+"dir", granted+"moved").Want(412, "LeaseIdMissing")
	d.Rename(granted+"seen.txt", file).Want(412, "LeaseIdMissing")
	c.Blob().Put(file, "x").Want(412, "LeaseIdMissing")
	c.Put("sales-files/a/b/dir/file", "x").Want(409)
	c.Copy(granted+"seen.txt", file).Want(409)
	c.Delete(file).Want(409)
	d.Append(file, 0, "mine", holding).Want(202)
	d.Flush(file, 4, holding, Pairs{"x-ms-lease-action": "release"}).OK()
	d.Flush(file, 4, holding).Want(412, "LeaseNotPresent")

	lease("acquire", forever).Want(201).WantHeaders(holding)
	lease("renew", holding).OK()
	lease("change", Pairs{"x-ms-lease-id": id, "x-ms-proposed-lease-id": other}).OK()
	lease("release", holding).Want(409)
	lease("break", nil).Want(202).WantHeaders(Pairs{"x-ms-lease-time": "0"})
	c.Put(file, "anyone's").OK()

	lease("acquire", forever).Want(201)
	d.Call("DELETE", file, "", holding).OK()
	c.Put(file, "a new file has no lease").OK()
}

func TestANewAliasCapturesNobodysURLs(t *testing.T) {
	lake := salesLake(Disk.NewStore(t, salesKeys...))
	lake["gateway.json"].(Object)["bucketHome"] = granted
	g := Start(t, lake)
	editor, writer := g.As(t, "editor"), g.As(t, "writer").Blob()
	for _, name := range []string{"onelake", "writer", "lake.lakehouse", "their-account"} {
		editor.Put(name, "").OK()
	}
	for _, item := range []string{"onelake/" + lakehouse, "writer/" + lakehouse, "sales/lake.lakehouse/"} {
		writer.Put(item+"Files/secret/pay.csv", item).Want(201)
		g.As(t, "writer").Get(files + "secret/pay.csv").WantBody(item)
	}
	writer.Put("their-account/"+files+"secret/pay.csv", "x").Want(400, "InvalidUri")
	writer.Put("onelake/sales-files/secret/pay.csv", "x").Want(400, "InvalidUri")
	writer.Put("their-account/sales/folder", "an alias may hold a workspace's name").Want(201)
}

func TestAppendWithFlushIsOneStep(t *testing.T) {
	d, file := startSales(t, MinIO).As(t, "editor").DFS(), granted+"log"
	d.Put(file, "").Want(201)
	d.Append(file, 0, "AAAA").Want(202)
	d.Write("PATCH", file, "action=append&flush=true&position=0", "BBBB", Pairs{"If-Match": otherTag}).Want(412)
	d.Flush(file, 4).OK()

	replies := make([]*Reply, 8)
	var racers sync.WaitGroup
	for i := range replies {
		racers.Go(func() { replies[i] = d.Write("PATCH", file, "action=append&flush=true&position=4", digits[i:i+1]) })
	}
	racers.Wait()
	want := "AAAA"
	for i, reply := range replies {
		if reply.Status == 202 {
			want += digits[i : i+1]
		}
	}
	d.Call("GET", file, "").WantBody(want).WantHeaders(Pairs{"Content-Length": "5"})
}

func TestALeaseCanBeBrokenAfterItsFolderHasGone(t *testing.T) {
	c := startSales(t, Disk).As(t, "editor")
	c.Put(granted+"dir/file", "").OK()
	c.DFS().Call("POST", granted+"dir", "", Pairs{"x-ms-lease-action": "acquire", "x-ms-lease-duration": "-1"}).Want(201)
	c.Delete(granted + "dir/file").Want(204)
	c.DFS().Call("POST", granted+"dir", "", Pairs{"x-ms-lease-action": "break"}).Want(202)
	c.DFS().Put(granted+"dir/", "").Want(201)
}
