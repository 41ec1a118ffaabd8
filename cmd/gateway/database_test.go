package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"lakegate/config"
	"lakegate/internal/policyedit"
	"lakegate/internal/state"
	. "lakegate/test/harness"
	"lakegate/test/servers"
	"lakegate/workspace"
)

func TestDatabaseCommands(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/database",
		Setup: func(env *testscript.Env) error {
			env.Setenv("LAKE_DATABASE", servers.Postgres.NewDatabase(t))
			Files{"gateway.json": `{"database": {"env": "LAKE_DATABASE"}}`}.Write(t, env.WorkDir+"/replica")
			Files{
				"gateway.json":                                 `{"database": {"env": "LAKE_DATABASE"}}`,
				"principals.json":                              Users("ana", "ben"),
				"workspaces/sales/workspace.json":              "{\n  // Who is in.\n  \"roleAssignments\": [{\"principal\": \"ana\", \"role\": \"Admin\"}]\n}\n",
				"workspaces/sales/lake.Lakehouse/item.json":    `{}`,
				"workspaces/sales/lake.Lakehouse/notes.txt":    "not policy",
				"workspaces/sales/spare.Lakehouse/.keep-empty": "",
			}.Write(t, env.WorkDir+"/lake")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "add-alias": addAlias},
	})
}

// add-alias NAME changes sales/workspace.json as a replica's API does.
func addAlias(ts *testscript.TestScript, _ bool, args []string) {
	dir := ts.MkAbs("api")
	ts.Check(os.MkdirAll(dir, 0o700))
	ts.Check(os.WriteFile(filepath.Join(dir, "gateway.json"), []byte(`{"database": "`+ts.Getenv("LAKE_DATABASE")+`"}`), 0o600))
	folder, err := config.Open(dir)
	ts.Check(err)
	defer folder.Close()
	target, err := workspace.ParsePath("sales/lake.Lakehouse/Files/" + args[0] + "/")
	ts.Check(err)
	ts.Check(folder.Apply(policyedit.AddAlias{Name: args[0], Folder: target}))
}

func gateway(t *testing.T, code int, says string, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), "gateway", args...)
	output, _ := command.CombinedOutput()
	if command.ProcessState.ExitCode() != code || !strings.Contains(string(output), says) {
		t.Fatalf("gateway %v ended with %d:\n%s", args, command.ProcessState.ExitCode(), output)
	}
	return string(output)
}

func TestOneNodeMovesToPostgreSQL(t *testing.T) {
	settings := Settings(MinIO.NewStore(t))
	dir := Files{
		"gateway.json":                             settings,
		"principals.json":                          Users("writer"),
		"workspaces/sales/workspace.json":          `{"roleAssignments": [{"principal": "writer", "role": "Admin"}]}`,
		"workspaces/sales/fs.Filesystem/item.json": `{"owner": "writer"}`,
	}.Write(t, t.TempDir())
	var kept, revoked struct{ AccessKey, Secret string }
	Check(t, json.Unmarshal([]byte(gateway(t, 0, "", "key", "create", "writer", "--json", "--lake", dir)), &kept))
	Check(t, json.Unmarshal([]byte(gateway(t, 0, "", "key", "create", "writer", "--json", "--lake", dir)), &revoked))
	gateway(t, 0, "Revoked", "key", "revoke", revoked.AccessKey, "--lake", dir)

	p, c := serveAs(t, dir, kept.AccessKey, kept.Secret)
	c.Put(fsRoot+"closed", "closed").OK()
	c.DFS().SetAccess(fsRoot+"closed", Pairs{"x-ms-permissions": "0600"}).OK()
	upload := c.StartUpload(fsRoot + "parts")
	part := upload.PutPart(1, "begun on one node").OK().ETag()
	c.DFS().Append(fsRoot+"closed", 6, "!").Want(202)
	gateway(t, 2, "a gateway is serving", "serve", "--lake", dir, "--listen", "127.0.0.1:0", "--admin-listen", "127.0.0.1:0")

	single := Files{"gateway.json": Settings(settings["stores"].(Object)["main"].(Object))}
	settings["database"] = servers.Postgres.NewDatabase(t)
	shared := Files{"gateway.json": settings}
	shared.Write(t, dir)
	gateway(t, 2, "holds a single node's state", "key", "rotate-signing", "--revoke", "--lake", dir)
	gateway(t, 2, "stop it first", "apply", "--lake", dir)
	p.terminate(t)
	gateway(t, 1, "not flushed", "apply", "--lake", dir)

	p, c = serveAs(t, single.Write(t, dir), kept.AccessKey, kept.Secret)
	c.DFS().Flush(fsRoot+"closed", 7).OK()
	p.terminate(t)
	gateway(t, 0, "Committed version 1, with the keys", "apply", "--lake", shared.Write(t, dir))

	p, c = serveAs(t, Files{"gateway.json": Object{"database": settings["database"]}}.Write(t, t.TempDir()), kept.AccessKey, kept.Secret)
	c.Get(fsRoot + "closed").WantBody("closed!")
	if got := c.DFS().Access(fsRoot + "closed"); got != private {
		t.Errorf("the ACL is now %s", got)
	}
	upload.Client = c
	upload.Complete([]string{part}).OK()
	c.Get(fsRoot + "parts").WantBody("begun on one node")
	c.AccessKey, c.Secret = revoked.AccessKey, revoked.Secret
	c.Get(fsRoot + "closed").Want(403)
	p.terminate(t)

	gateway(t, 2, "has moved to PostgreSQL", "serve", "--lake", single.Write(t, dir))
}

func TestAReplicaDoesNotPassOverAStateThatWasNeverMoved(t *testing.T) {
	url := servers.Postgres.NewDatabase(t)
	files := Files{"gateway.json": Object{"database": url}}
	gateway(t, 0, "Committed", "apply", "--lake", files.Write(t, t.TempDir()))
	dir := files.Write(t, t.TempDir())
	db, err := state.Open(t.Context(), filepath.Join(dir, ".state"))
	Check(t, err)
	Check(t, db.Close())
	if output := gateway(t, 2, "holds a single node's state", "serve", "--lake", dir); strings.Contains(output, servers.Secret) {
		t.Errorf("the URL is in %s", output)
	}
}

// These are the commands of docs/replicas.md.
func TestABackupOfAServingDatabaseRestores(t *testing.T) {
	live, empty := servers.Postgres.NewDatabase(t), servers.Postgres.NewDatabase(t)
	settings := Settings(MinIO.NewStore(t))
	settings["database"] = live
	dir := Files{
		"gateway.json":                             settings,
		"principals.json":                          Users("writer"),
		"workspaces/sales/workspace.json":          `{"roleAssignments": [{"principal": "writer", "role": "Admin"}]}`,
		"workspaces/sales/fs.Filesystem/item.json": `{"owner": "writer"}`,
	}.Write(t, t.TempDir())
	gateway(t, 0, "Committed", "apply", "--lake", dir)
	var key struct{ AccessKey, Secret string }
	Check(t, json.Unmarshal([]byte(gateway(t, 0, "", "key", "create", "writer", "--json", "--lake", dir)), &key))
	p, c := serveAs(t, dir, key.AccessKey, key.Secret)
	c.Put(fsRoot+"closed", "closed").OK()
	c.DFS().SetAccess(fsRoot+"closed", Pairs{"x-ms-permissions": "0600"}).OK()

	dump := filepath.Join(t.TempDir(), "lakegate.dump")
	Check(t, exec.CommandContext(t.Context(), servers.Postgres.Program(t, "pg_dump"), "--format=custom", "--file="+dump, live).Run())
	p.terminate(t)
	Check(t, exec.CommandContext(t.Context(), servers.Postgres.Program(t, "pg_restore"), "--no-owner", "--dbname="+empty, dump).Run())

	p, c = serveAs(t, Files{"gateway.json": Object{"database": empty}}.Write(t, t.TempDir()), key.AccessKey, key.Secret)
	c.Get(fsRoot + "closed").WantBody("closed")
	if got := c.DFS().Access(fsRoot + "closed"); got != private {
		t.Errorf("the ACL is now %s", got)
	}
	c.Put(fsRoot+"after", "").OK()
	p.terminate(t)
}
