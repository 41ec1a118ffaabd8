package integration

import (
	"encoding/base64"
	"fmt"
	"strings"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/model"
)

func TestListObjects(t *testing.T) {
	everywhere(t, func(t *testing.T, f folder) {
		_, base := f.split("")
		var keys []string
		for _, name := range []string{".crc", "a-b/1", "a.txt", "a/1", "a/b/2", "a/b/3", "a0", "empty/", "x--y--z", "x--z"} {
			f.Put(f.path+name, "").OK()
			keys = append(keys, base+name)
		}
		for _, delimiter := range []string{"", "/", "--", "b/", "."} {
			for _, prefix := range []string{"", ".", "a", "a/", "a/b/2", "empty/", "absent"} {
				for i, after := range []string{"", base + "a/1", base + "a/", "a", "z"} {
					listing := Listing{Path: f.path + prefix, Delimiter: delimiter, After: after, PageSize: 2 + i, V1: i%2 == 1}
					wantEqual(t, fmt.Sprintf("%+v", listing), f.List(listing), model.List(keys, base+prefix, delimiter, after)...)
				}
			}
		}
	})
}

func TestListingParameters(t *testing.T) {
	c := startSales(t, Disk).As(t, "writer")
	list := func(query Pairs) *Reply { return c.Send(Request{Method: "GET", Path: "sales-files", Query: query}) }
	none := list(Pairs{"list-type": "2", "max-keys": "0"}).OK()
	wantEqual(t, "max-keys=0", []string{none.First("KeyCount"), none.First("IsTruncated")}, "0", "false")
	wantEqual(t, "the cap", list(Pairs{"max-keys": "5000"}).Field("MaxKeys"), "1000")
	wantEqual(t, "owners unasked", list(Pairs{"list-type": "2", "max-keys": "1"}).Field("ID"))
	wantEqual(t, "owners", list(Pairs{"list-type": "2", "max-keys": "1", "fetch-owner": "true"}).Field("ID"), "lakegate")
	for _, bad := range []Pairs{
		{"max-keys": "-1"}, {"max-keys": "many"}, {"encoding-type": "hex"}, {"list-type": "3"},
		{"list-type": "2", "continuation-token": "not a token"}, {"marker": "\xff"},
	} {
		list(bad).Want(400, "InvalidArgument")
	}
}

func TestPagesBeyondTheStoresOwn(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		var keys []string
		for i := range 1010 {
			keys = append(keys, fmt.Sprintf("%sbig/n-%04d", files, i))
		}
		c := Start(t, salesLake(backend.NewStore(t, append(keys, files+"big/z")...))).As(t, "writer")
		if names := c.Names(files, ""); len(names) != 1011 {
			t.Errorf("got %d names", len(names))
		}
		wantEqual(t, "rolled up", c.Names(files+"big/", "-"), "n-", "z")
	})
}

func TestAnUnversionedBucket(t *testing.T) {
	g := startSales(t, MinIO)
	c := g.As(t, "editor")
	wantEqual(t, "versioning", c.Send(Request{Method: "GET", Path: "sales", Query: Pairs{"versioning": ""}}).OK().WantText("<VersioningConfiguration").Field("Status"))
	c.Put(granted+"second", "").OK()
	page := c.Send(Request{Method: "GET", Path: "sales-files", Query: Pairs{"versions": "", "max-keys": "1"}}).OK()
	wantEqual(t, "first page", []string{page.First("Key"), page.First("VersionId"), page.First("IsLatest"), page.First("IsTruncated")},
		"a/b/second", "null", "true", "true")
	page = c.Send(Request{Method: "GET", Path: "sales-files", Query: Pairs{
		"versions": "", "key-marker": page.First("NextKeyMarker"), "version-id-marker": page.First("NextVersionIdMarker"),
	}})
	wantEqual(t, "second page", page.OK().Field("Key"), "a/b/seen.txt")
	c.Send(Request{Method: "DELETE", Path: granted + "second", Query: Pairs{"versionId": "null"}}).Want(204)
	c.WantTree(granted, "seen.txt")
}

func TestTokensHoldOnlyVisibleNames(t *testing.T) {
	g := startSales(t, MinIO)
	g.As(t, "writer").Put(granted+"z", "").OK()
	page := g.As(t, "viewer").ListPage(Listing{Path: "sales/", PageSize: 1}, "").OK()
	token, err := base64.RawURLEncoding.DecodeString(page.First("NextContinuationToken"))
	if string(token) != "lake.Lakehouse/Files/a/b/seen.txt" || err != nil {
		t.Errorf("the token holds %q, %v", token, err)
	}
	// A forged token is only another position.
	forged := base64.RawURLEncoding.EncodeToString([]byte("lake.Lakehouse/Files/a/b2/"))
	wantEqual(t, "after a hidden name", g.As(t, "viewer").ListPage(Listing{Path: "sales/"}, forged).OK().Field("Key"))
}

// Whatever a caller asks about a hidden name, the reply is the one for an absent name.
func TestHiddenLooksLikeAbsent(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		full := startSales(t, backend).As(t, "editor")
		bare := Start(t, salesLake(backend.NewStore(t, granted+"seen.txt"))).As(t, "editor")
		summary := func(reply *Reply) string {
			return fmt.Sprint(reply.Status, reply.Header["Etag"], strings.ReplaceAll(reply.Body, reply.Header.Get("X-Amz-Request-Id"), ""))
		}
		for _, name := range []string{"a/hidden.txt", "a/b2", "a/b2/", "secret/", "secret/hidden.txt", "secret/hidden.txt/below", "a/bc"} {
			path, key := files+name, strings.TrimPrefix(files+name, "sales/")
			for _, request := range []Request{
				{Method: "GET", Path: path}, {Method: "HEAD", Path: path}, {Method: "PUT", Path: path}, {Method: "DELETE", Path: path},
				{Method: "GET", Path: path, Header: Pairs{"Range": "bytes=999-"}},
				{Method: "GET", Path: path, Query: Pairs{"attributes": ""}, Header: Pairs{"x-amz-object-attributes": "ETag"}},
				{Method: "PUT", Path: granted + "copy", Header: CopySource(path)},
				{Method: "GET", Path: path, Query: Pairs{"tagging": ""}},
				{Method: "POST", Path: path, Query: Pairs{"uploads": ""}},
				{Method: "GET", Path: "sales", Query: Pairs{"prefix": key}},
				{Method: "GET", Path: "sales", Query: Pairs{"prefix": key, "versions": ""}},
				DeleteRequest("sales", key),
			} {
				if hidden, absent := summary(full.Send(request)), summary(bare.Send(request)); hidden != absent {
					t.Errorf("%+v:\nhidden %s\nabsent %s", request, hidden, absent)
				}
			}
		}
	})
}

func TestNamesAndGUIDsLeadToOneTree(t *testing.T) {
	const workspaceID, itemID = "0a1b2c3d-0000-4000-8000-00000000000a", "0a1b2c3d-0000-4000-8000-00000000000b"
	c := Start(t, salesLake(Disk.NewStore(t, salesKeys...)).With(Files{
		"workspaces/sales/workspace.json": Object{"id": workspaceID, "roleAssignments": []Object{{"principal": "editor", "role": "Viewer"}}},
		itemDir + "item.json":             Object{"id": itemID},
	})).As(t, "editor")
	upload := c.StartUpload(granted + "big")
	for _, item := range []string{"sales/lake.LAKEHOUSE/", workspaceID + "/" + itemID + "/", strings.ToUpper(workspaceID) + "/lake.Lakehouse/"} {
		c.WantTree(item, "Files/a/b/seen.txt")
		c.Get(item + "Files/a/b/seen.txt").WantBody(granted + "seen.txt")
		c.Get(item + "Files/a/hidden.txt").Want(403)
		c.Get(item + "files/a/b/seen.txt").Want(403)
		Upload{Client: c, Path: item + "Files/a/b/big", ID: upload.ID}.Call("GET", "").OK()
	}
	c.Head("sales/LAKE.Lakehouse/Files/a/b/seen.txt").Want(404)
}
