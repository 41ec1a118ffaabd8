package bench

import (
	"fmt"
	"slices"
	"testing"

	. "lakegate/test/harness"
)

// BenchmarkListing compares a folder of 3 visible children beside 30,000 hidden ones with one that has none hidden.
func BenchmarkListing(b *testing.B) {
	const files = "sales/lake.Lakehouse/Files/"
	visible := []string{"10000x/", "20000x/", "5x/"}
	var keys, grants []string
	for _, folder := range []string{"alone/", "crowded/"} {
		for _, child := range visible {
			keys, grants = append(keys, files+folder+child+"file"), append(grants, "Files/"+folder+child)
		}
	}
	for i := range 30000 {
		keys = append(keys, fmt.Sprint(files, "crowded/", i, "/file"))
	}
	for _, backend := range []Backend{Disk, MinIO} {
		g := Start(b, Files{
			"gateway.json": Settings(backend.NewStore(b, keys...)), "principals.json": Users("viewer"),
			"workspaces/sales/workspace.json":            `{"roleAssignments": [{"principal": "viewer", "role": "Viewer"}]}`,
			"workspaces/sales/lake.Lakehouse/roles.json": Object{"value": []Object{{"name": "Three", "read": grants, "members": []string{"viewer"}}}},
		})
		b.Run(backend.Name, func(b *testing.B) {
			list := func(folder string) func() {
				return func() {
					if names := g.As(b, "viewer").Names(files+folder, "/"); !slices.Equal(names, visible) {
						b.Fatalf("got %q", names)
					}
				}
			}
			compare(b, 1, list("alone/"), list("crowded/"))
		})
	}
}
