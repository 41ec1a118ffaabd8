//go:build soak

package soak

import (
	"fmt"
	"net/http"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/seeded"
	"lakegate/test/servers"
)

const (
	admin  = "admin"
	writer = "writer" // a Viewer, who writes through a role and through ACLs
	reader = "reader" // a Viewer, whose rights come and go

	lakehouse  = "sales/lake.Lakehouse/Files/work/"
	filesystem = "sales/fs.Filesystem/work/"
	byFile     = "sales/lake.Lakehouse/Files/reports/q1.csv"
	byAPI      = "sales/shared.Lakehouse/Files/q2.csv"
	// large does not fit in the sockets' buffers, so a reader who leaves cuts the reply.
	large = lakehouse + "large"

	rolesFile = "workspaces/sales/lake.Lakehouse/roles.json"
)

// A deployment is a lake folder and the processes that serve it at one URL.
type deployment struct {
	binary, dir, url string
	processes        []*process
	database         bool
}

func writeLake(t *testing.T, settings Object) string {
	return Files{
		"gateway.json": settings, "principals.json": Users(admin, writer, reader), rolesFile: roles(),
		"workspaces/sales/workspace.json": `{"roleAssignments": [
			{"principal": "admin", "role": "Admin"}, {"principal": "writer", "role": "Viewer"}, {"principal": "reader", "role": "Viewer"}]}`,
		"workspaces/sales/shared.Lakehouse/roles.json": `{"value": [{"name": "DefaultReader", "read": ["*"],
			"members": {"fabricItemMembers": [{"itemAccess": ["ReadAll"], "sourcePath": "sales/shared.Lakehouse"}]}}]}`,
		"workspaces/sales/fs.Filesystem/item.json": `{"owner": "admin"}`,
	}.Write(t, t.TempDir())
}

func roles(reporters ...string) Object {
	return Object{"value": []Object{
		{"name": "Work", "readWrite": []string{"Files/work"}, "members": []string{writer}},
		{"name": "Reports", "read": []string{"Files/reports"}, "members": append(reporters, writer)},
	}}
}

// startNode starts one gateway, on SQLite and a disk store.
func startNode(t *testing.T, binary string) *deployment {
	dir := writeLake(t, Settings(Disk.NewStore(t)))
	p := serve(t, "node", binary, dir)
	return &deployment{binary: binary, dir: dir, url: p.URL, processes: []*process{p}}
}

// startReplicas starts two gateways behind nginx, on PostgreSQL and MinIO.
func startReplicas(t *testing.T, binary string) *deployment {
	settings := Settings(MinIO.NewStore(t))
	settings["database"] = servers.Postgres.NewDatabase(t)
	settings["credentials"] = Object{"encryptionKey": "a key that every replica of the soak shares"}
	d := &deployment{binary: binary, dir: writeLake(t, settings), database: true}
	Run(t, binary, "apply", "--lake", d.dir)
	var urls []string
	for i := range 2 {
		p := serve(t, fmt.Sprint("replica ", i), binary, Files{"gateway.json": settings}.Write(t, t.TempDir()))
		d.processes, urls = append(d.processes, p), append(urls, p.URL)
	}
	d.url = servers.StartNginx(t, urls...).URL
	return d
}

func (d *deployment) as(t *testing.T, user string) *Client {
	c := d.processes[0].As(t, user)
	c.URL = d.url
	return c
}

func (d *deployment) seed(t *testing.T) {
	c := d.as(t, admin)
	c.Put(byFile, "q1").OK()
	c.Put(byAPI, "q2").OK()
	c.Put(large, string(seeded.Bytes(16<<20))).OK()
	c.DFS().SetAccess("sales/fs.Filesystem", Pairs{"x-ms-permissions": "0751"}).OK()
	c.DFS().Put(filesystem, "").Want(http.StatusCreated)
	c.DFS().SetAccess(filesystem, Pairs{"x-ms-owner": writer, "x-ms-permissions": "0751"}).OK()
}
