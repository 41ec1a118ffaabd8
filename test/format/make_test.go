package format

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"lakegate/internal/auth/keyring"
	"lakegate/internal/secret"
	"lakegate/internal/state"
	. "lakegate/test/harness"
	"lakegate/test/servers"
)

var toMake = flag.String("make", "", "the name of a new fixture to make with this release, such as format-2")

const (
	annID = "0b0e4c5e-1111-4111-8111-000000000001"
	// partChecksum is the CRC32 of "part".
	partChecksum = "SQ9wxg=="
)

var lakeFiles = Files{
	"gateway.json": `{"version": 1, "bucketHome": "sales/lake.Lakehouse/Files/public"}`,
	// Where an id is left out, the ACLs hold the one that is derived from the name.
	"principals.json": `{
		"users": [
			{"name": "ann", "id": "` + annID + `", "accessKeys": [{"id": "ann", "secret": "ann-secret"}]},
			{"name": "bob", "accessKeys": [{"id": "bob", "secret": "bob-secret"}]}],
		"groups": [{"name": "staff", "members": ["ann"]}]}`,
	"workspaces/sales/workspace.json":            `{"roleAssignments": [{"principal": "ann", "role": "Admin"}, {"principal": "bob", "role": "Viewer"}]}`,
	"workspaces/sales/lake.Lakehouse/roles.json": `{"value": [{"name": "Public", "read": ["Files/public"], "members": ["bob"]}]}`,
	"workspaces/sales/fs.Filesystem/item.json":   `{"owner": "ann"}`,
	// It stands in for the one that a gateway would generate.
	".state/encryption.key": "a-fake-encryption-key-for-this-fixture-only\n",
}

func makeFixture(t *testing.T, fixture string) {
	Check(t, os.Mkdir(fixture, 0o750)) // one that exists is not replaced
	pack := func(dir, name string, db database) {
		db.relocate(t, dir, home)
		db.run(t, `UPDATE staged SET staged_ms = $1`, time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC).UnixMilli()) // or it is swept after a week
		db.run(t, `VACUUM`)
		run(t, "tar", "--xattrs", "--format=posix", "--exclude="+DatabaseFile, "-czf", filepath.Join(fixture, name), "-C", dir, ".")
	}

	dir := lakeFiles.Write(t, newDir(t))
	fill(t, dir, func() (*state.DB, error) { return state.Open(t.Context(), filepath.Join(dir, ".state")) })
	pack(dir, "sqlite.tar.gz", sqliteIn(dir))

	dir, url := lakeFiles.Write(t, newDir(t)), servers.Postgres.NewDatabase(t)
	local, err := state.Open(t.Context(), filepath.Join(dir, ".state")) // so that Apply takes the encryption key along
	Check(t, err)
	Check(t, local.Close())
	UseDatabase(t, dir, url)
	Check(t, Apply(dir))
	Check(t, os.RemoveAll(filepath.Join(dir, ".state")))
	fill(t, dir, func() (*state.DB, error) { return state.Connect(t.Context(), secret.Text(url)) })
	pack(dir, "postgres.tar.gz", postgresAt(url))
	dump := run(t, servers.Postgres.Program(t, "pg_dump"), "--no-owner", "--no-privileges", url)
	// Comments go, and the two commands that an older psql does not know.
	Files{"postgres.sql": regexp.MustCompile(`(?m)^(--.*|\\(un)?restrict .*)\n+`).ReplaceAll(dump, nil)}.Write(t, fixture)
}

// fill serves a lake, and leaves some of everything in it.
func fill(t *testing.T, dir string, open func() (*state.DB, error)) {
	g := Serve(t, dir)
	ann, ctx := g.As(t, "ann"), t.Context()
	dfs, blob := ann.DFS(), ann.Blob()

	ann.Put("reports", "").OK()
	ann.Put("reports/q1.csv", "a,b\n", Pairs{"Content-Type": "text/csv", "x-amz-meta-origin": "fixture"}).OK()
	dfs.Put(files+"empty/", "").Want(201)

	dfs.SetAccess(fs, Pairs{"x-ms-permissions": "0751", "x-ms-group": "staff"}).OK()
	dfs.Put(fs+"team/", "").Want(201)
	dfs.Put(fs+"team/private", "private", Pairs{"x-ms-permissions": "0600"}).OK()
	dfs.SetAccess(fs+"team", Pairs{
		"x-ms-acl": "user::rwx,group::r-x,other::--x,default:user::rwx,default:user:bob:r--,default:group::---,default:other::---",
	}).OK()
	dfs.Put(fs+"team/shared", "shared").OK()

	upload := ann.StartUpload(files+"upload", Pairs{"x-amz-checksum-algorithm": "CRC32", "x-amz-meta-origin": "upload"})
	partETag := upload.PutPart(1, "part", Pairs{"x-amz-checksum-crc32": partChecksum}).OK().ETag()
	dfs.Put(files+"log", "flushed").OK()
	dfs.Append(files+"log", len("flushed"), ", and not yet").Want(202)
	blob.Write("PUT", files+"blocks", "comp=block&blockid=MQ==", "committed ").Want(201)
	blob.Write("PUT", files+"blocks", "comp=blocklist", "<BlockList><Latest>MQ==</Latest></BlockList>").Want(201)
	blob.Write("PUT", files+"blocks", "comp=block&blockid=Mg==", "staged").Want(201)
	dfs.Put(files+"leased", "", Pairs{"x-ms-lease-duration": "-1", "x-ms-proposed-lease-id": leaseID}).Want(201)
	for _, name := range []string{"from/copied", "from/left", "to/copied"} {
		ann.Put(files+name, filepath.Base(name)).OK()
	}
	g.Stop()

	db, err := open()
	Check(t, err)
	defer db.Close()
	end := func(folder string) state.RenameEnd {
		return state.RenameEnd{Store: "file://" + dir + "/data/", Key: files + folder, Base: files}
	}
	// A gateway that is killed halfway through a folder leaves this.
	Check(t, db.SaveRename(ctx, state.Rename{ID: "interrupted", Source: end("from/"), Target: end("to/"), Phase: state.Copying}))
	ring, err := keyring.Open(ctx, db, filepath.Join(dir, ".state"), "")
	Check(t, err)
	key, err := ring.CreateKey(ctx, annID, time.Time{})
	Check(t, err)
	revoked, err := ring.CreateKey(ctx, annID, time.Time{})
	Check(t, err)
	_, err = db.RevokeAccessKey(ctx, revoked.ID)
	Check(t, err)
	Files{notesFile: notes{key.ID, revoked.ID, upload.ID, partETag}}.Write(t, dir)
}
