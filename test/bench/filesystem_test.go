package bench

import (
	"strings"
	"testing"

	. "lakegate/test/harness"
)

// BenchmarkFilesystem compares a 4 KiB read ten folders deep under POSIX ACLs with the same read in a lakehouse.
func BenchmarkFilesystem(b *testing.B) {
	const lakehouse, filesystem = "sales/lake.Lakehouse/Files/", "sales/fs.Filesystem/"
	deep, content := strings.Repeat("folder/", 10)+"file", strings.Repeat("x", 4096)
	principals := Users("admin", "viewer")
	principals["groups"] = []Object{{"name": "analysts", "members": []string{"viewer"}}}
	for _, backend := range []Backend{Disk, MinIO} {
		g := Start(b, Files{
			"gateway.json": Settings(backend.NewStore(b)), "principals.json": principals,
			"workspaces/sales/workspace.json":            `{"roleAssignments": [{"principal": "admin", "role": "Admin"}, {"principal": "viewer", "role": "Viewer"}]}`,
			"workspaces/sales/lake.Lakehouse/roles.json": `{"value": [{"name": "Read", "read": ["Files/folder"], "members": ["analysts"]}]}`,
			"workspaces/sales/fs.Filesystem/item.json":   `{}`,
		})
		admin := g.As(b, "admin")
		admin.DFS().SetAccess(filesystem, Pairs{"x-ms-acl": "user::rwx,group::---,other::---,group:analysts:r-x,default:group:analysts:r-x"}).OK()
		admin.Put(lakehouse+deep, content).OK()
		admin.Put(filesystem+deep, content).OK()
		b.Run(backend.Name, func(b *testing.B) {
			viewer := g.As(b, "viewer")
			compare(b, 1, func() { viewer.Get(lakehouse + deep).WantBody(content) }, func() { viewer.Get(filesystem + deep).WantBody(content) })
		})
	}
}
