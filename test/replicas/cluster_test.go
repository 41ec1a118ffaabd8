package replicas

import (
	"maps"
	"sync"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/servers"
)

const (
	files      = "sales/lake.Lakehouse/Files/"
	filesystem = "sales/fs.Filesystem/"
	// The reader may read report, until a test takes that away.
	report = files + "reports/q1"
	ledger = files + "ledgers/q1"

	rolesFile = "workspaces/sales/lake.Lakehouse/roles.json"
	rolesPath = "v1/workspaces/sales/items/lake.Lakehouse/dataAccessRoles"
)

func role(name, folder string) Object {
	return Object{"name": name, "read": []string{"Files/" + folder}, "members": []string{"reader"}}
}

func roles(all ...Object) Object { return Object{"value": all} }

func policy() Files {
	return Files{
		"principals.json":                          Users("writer", "reader"),
		"workspaces/sales/workspace.json":          `{"roleAssignments": [{"principal": "writer", "role": "Admin"}, {"principal": "reader", "role": "Viewer"}]}`,
		"workspaces/sales/fs.Filesystem/item.json": `{"owner": "writer"}`,
		rolesFile: roles(role("Reports", "reports")),
	}
}

// A cluster is a database and a store, with an operator's lake folder.
type cluster struct {
	t               testing.TB
	dir             string
	settings, store Object
}

// unapplied has a database without a schema.
func unapplied(t testing.TB, postgres *servers.PostgresServer, store Object) *cluster {
	c := &cluster{t: t, settings: Settings(store), store: store}
	maps.Copy(c.settings, Object{
		"database": postgres.NewDatabase(t), "bucketHome": files + "buckets",
		"credentials": Object{"encryptionKey": "the key that every replica is given"},
	})
	c.dir = policy().With(Files{"gateway.json": c.settings}).Write(t, t.TempDir())
	return c
}

func clusterOn(t testing.TB, postgres *servers.PostgresServer, store Object) *cluster {
	c := unapplied(t, postgres, store)
	c.run(nil, "apply")
	return c
}

// newCluster has report, ledger and more keys in MinIO, each holding its own name.
func newCluster(t testing.TB, keys ...string) *cluster {
	return clusterOn(t, servers.Postgres, MinIO.NewStore(t, append(keys, report, ledger)...))
}

// run runs an operator's command, which must succeed.
func (c *cluster) run(env []string, args ...string) string {
	c.t.Helper()
	cmd, complaints := command(c.t, c.dir, env, args...), &Buffer{}
	cmd.Stderr = complaints
	output, err := cmd.Output()
	if err != nil {
		c.t.Fatalf("gateway %v: %v\n%s%s", args, err, output, complaints)
	}
	return string(output)
}

func (c *cluster) apply(edit Files, env ...string) {
	c.t.Helper()
	edit.Write(c.t, c.dir)
	c.run(env, "apply")
}

// folder makes one for a replica, with settings alone, so that replicas share nothing on disk.
func (c *cluster) folder(staleSeconds int) string {
	settings := maps.Clone(c.settings)
	settings["limits"] = Object{"staleSeconds": staleSeconds}
	return Files{"gateway.json": settings}.Write(c.t, c.t.TempDir())
}

// Values of staleSeconds: longer than any test, and short enough to wait for.
const patient, strict = 3600, 3

func (c *cluster) start(count int) []*node {
	c.t.Helper()
	nodes := make([]*node, count)
	for i := range nodes {
		nodes[i] = launch(c.t, c.folder(patient))
	}
	for _, n := range nodes {
		n.awaitListening()
	}
	return nodes
}

func (c *cluster) three() (_, _, _ *node) {
	c.t.Helper()
	nodes := c.start(3)
	return nodes[0], nodes[1], nodes[2]
}

// stored lists the store itself, around the gateways.
func (c *cluster) stored(folder string) []string {
	c.t.Helper()
	direct := &Client{T: c.t, URL: servers.MinIO.Endpoint(c.t), AccessKey: servers.AccessKey, Secret: servers.Secret, Transport: NewTransport()}
	defer direct.Transport.CloseIdleConnections()
	return direct.Names(c.store["bucket"].(string)+"/"+folder, "")
}

// together makes count calls at once.
func together[T any](count int, call func(i int) T) []T {
	results, start := make([]T, count), make(chan struct{})
	var calls sync.WaitGroup
	for i := range results {
		calls.Go(func() {
			<-start
			results[i] = call(i)
		})
	}
	close(start)
	calls.Wait()
	return results
}
