package integration

import (
	"fmt"
	"strings"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/model"
)

// Many granted children are looked up by one listing of their folder, which has the hidden ones too.
func TestAFolderWithManyGrantedChildren(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		const base = "lake.Lakehouse/Files/"
		var stored, visible, grants []string
		for _, folder := range []string{"dense/", "sparse/"} {
			for i := range 40 {
				name := fmt.Sprintf("%s%02d", folder, i)
				grant, key := name, name+[]string{"/a", "", "/deep/b", "/"}[i%4]
				if i%4 == 2 {
					grant, stored = name+"/deep", append(stored, files+name+"/hidden")
				}
				if grants = append(grants, "Files/"+grant); i%5 > 0 || i%4 == 2 {
					stored, visible = append(stored, files+key), append(visible, base+key)
				}
				stored = append(stored, files+name+"-hidden/a")
			}
		}
		for i := range 150 {
			stored = append(stored, fmt.Sprint(files, "sparse/09-hidden", i))
		}
		g := Start(t, salesLake(backend.NewStore(t, append(stored, files+"dense/link")...)).With(Files{
			itemDir + "roles.json": Object{"value": []Object{{"name": "Many", "read": grants, "members": []string{"viewer"}}}},
			// It shows, though it is closed, and hides the stored file of its name.
			itemDir + "shortcuts.json": Object{"value": []Object{{"path": "Files/dense", "name": "link", "target": internalTarget("finance", "ledger", "Files")}}},
		}))
		visible = append(visible, base+"dense/link/")
		c := g.As(t, "viewer")
		for _, prefix := range []string{"dense/", "sparse/"} {
			for _, listing := range []Listing{{Delimiter: "/"}, {}, {Delimiter: "/", PageSize: 31}, {Delimiter: "/", After: base + prefix + "03"}} {
				listing.Path = files + prefix
				wantEqual(t, fmt.Sprintf("%+v", listing), c.List(listing), model.List(visible, base+prefix, listing.Delimiter, listing.After)...)
			}
		}
		before := g.Count(t, storeCalls)
		page := c.ListPage(Listing{Path: files + "dense/", Delimiter: "/"}, "").OK()
		if calls := g.Count(t, storeCalls) - before; backend != Disk && calls > 3 {
			t.Errorf("40 granted children took %d calls to the store", calls)
		}
		head := c.Head("sales/" + page.First("Key")).OK()
		wantEqual(t, "a granted file", []string{page.First("ETag"), page.First("Size")}, head.ETag(), head.Header.Get("Content-Length"))
		if strings.Contains(page.Body, "hidden") {
			t.Error(page.Body)
		}
	})
}
