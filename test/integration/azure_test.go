//go:build node

package integration

import (
	"testing"

	. "lakegate/test/harness"
)

func TestEveryKindOfAzureShortcut(t *testing.T) {
	store := Azure.NewStore(t, "exports/", "exports/empty/", "exports/prices.csv", "deltalake/account/part-0", "deltalake/account2/hidden")
	endpoint, container := store["endpoint"].(string), store["container"].(string)
	gone, refused := Connection("gone", store), Connection("refused", store)
	gone["scope"], refused["key"] = "absent", "d3Jvbmc="
	c := Start(t, withShortcuts(salesLake(Disk.NewStore(t)), []Object{Connection("remote", store), gone, refused}, Object{
		"adls": Object{"type": "AdlsGen2", "adlsGen2": Object{"connectionId": "remote", "location": endpoint, "subpath": "/" + container + "/exports"}},
		"blob": Object{"azureBlobStorage": Object{"connectionId": "remote", "location": endpoint + "/", "subpath": "/" + container}},
		"table": Object{"dataverse": Object{
			"connectionId": "remote", "environmentDomain": "https://org.crm.example", "deltaLakeFolder": endpoint + "/" + container + "/deltalake", "tableName": "account",
		}},
		"gone": ExternalTarget(gone, "x"), "refused": ExternalTarget(refused, "exports"),
	})).As(t, "writer")
	c.WantTree(files+"adls/", "empty/", "prices.csv")
	wantEqual(t, "the container", c.Names(files+"blob/", "/"), "deltalake/", "exports/")
	c.WantTree(files+"table/", "part-0")
	c.WantTree(files+"gone/", ".")
	c.Get(files + "adls/prices.csv").WantBody("exports/prices.csv")
	c.Head(files + "adls/empty").Want(404)
	c.Head(files + "adls/empty/").OK()
	c.Get(files + `table/..\account2\hidden`).Want(404)
	c.Put(files+"adls/prices.csv", "").Want(403).WantText("read-only shortcut")
	c.Get(files + "refused/prices.csv").Want(403).WantText("refused the credential")
}
