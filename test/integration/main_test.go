// Package integration tests the gateway over HTTP, in front of real stores.
package integration

import (
	"flag"
	"slices"
	"strings"
	"testing"

	. "lakegate/test/harness"
	_ "lakegate/test/seeded"
	"lakegate/test/servers"
)

var effort = flag.Int("effort", 1, "how many times the usual number of random lakes and request sequences to try")

func TestMain(m *testing.M) { servers.Main(m) }

const (
	lakehouse = "sales/lake.Lakehouse/"
	files     = lakehouse + "Files/"
	granted   = files + "a/b/"

	itemDir = "workspaces/" + lakehouse
)

// salesKeys surround the folder a/b with names that a careless match would take for it.
var salesKeys = []string{
	files + "a/b/seen.txt", files + "a/b2/hidden.txt", files + "a/bc.txt", files + "a/hidden.txt", files + "secret/hidden.txt",
	"finance/ledger.Lakehouse/Files/hidden.txt",
}

// salesLake has a Contributor, a Viewer who reads Files/a/b, one who also writes
// it, and a user with no role.
func salesLake(store Object) Files {
	return Files{
		"gateway.json":    Settings(store),
		"principals.json": Users("writer", "viewer", "editor", "outsider"),
		"workspaces/sales/workspace.json": `{
			"roleAssignments": [
				{"principal": "writer", "role": "Contributor"},
				{"principal": "viewer", "role": "Viewer"},
				{"principal": "editor", "role": "Viewer"}],
			"aliases": {"sales-files": "lake.Lakehouse/Files"}}`,
		itemDir + "roles.json": `{"value": [
			{"name": "Read", "read": ["Files/a/b"], "members": ["viewer"]},
			{"name": "Edit", "readWrite": ["Files/a/b"], "members": ["editor"]}]}`,
		"workspaces/finance/workspace.json":              `{}`,
		"workspaces/finance/ledger.Lakehouse/roles.json": `{}`,
	}
}

func startSales(t *testing.T, backend Backend) *Gateway {
	return Start(t, salesLake(backend.NewStore(t, salesKeys...)))
}

func onEveryBackend(t *testing.T, test func(t *testing.T, backend Backend)) {
	for _, backend := range Backends {
		t.Run(backend.Name, func(t *testing.T) {
			t.Parallel()
			test(t, backend)
		})
	}
}

// A folder is an empty BUCKET/PATH/ that its client may write.
type folder struct {
	*Client
	path    string
	backend Backend
}

// split returns the folder's bucket, and the key of a name in it.
func (f folder) split(name string) (bucket, key string) {
	bucket, key, _ = strings.Cut(f.path+name, "/")
	return bucket, key
}

// everywhere runs a test on every store: directly, and through both kinds of shortcut.
func everywhere(t *testing.T, test func(t *testing.T, f folder)) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		remote := Connection("remote", backend.NewStore(t))
		g := Start(t, salesLake(backend.NewStore(t)).With(Files{
			"connections.json":                  Object{"connections": []Object{remote}},
			"workspaces/finance/workspace.json": `{"roleAssignments": [{"principal": "writer", "role": "Contributor"}]}`,
			itemDir + "shortcuts.json": Object{"value": []Object{
				{"path": "Files", "name": "internal", "writable": true, "target": internalTarget("finance", "ledger", "Files/shared")},
				{"path": "Files", "name": "external", "writable": true, "target": ExternalTarget(remote, "exports")},
			}},
		}))
		for _, way := range []string{"direct", "internal", "external"} {
			t.Run(way, func(t *testing.T) { test(t, folder{g.As(t, "writer"), files + way + "/work/", backend}) })
		}
	})
}

func internalTarget(workspace, lakehouse, path string) Object {
	return Object{"oneLake": Object{"workspaceId": workspace, "itemId": lakehouse + ".Lakehouse", "path": path}}
}

func wantEqual[T comparable](t testing.TB, what string, got []T, want ...T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s:\n got %#v\nwant %#v", what, got, want)
	}
}
