// Package format holds each release to the data of the earlier ones.
//
// A folder testdata/format-N is what a release left behind, and is never changed:
//
//	sqlite.tar.gz    a single node's lake folder, with its state and its disk store
//	postgres.tar.gz  a replica's lake folder, with its disk store
//	postgres.sql     pg_dump of that replica's database
//
// The stores are in archives since git keeps neither extended attributes nor times.
// When a released format changes, add the next folder, by the steps in make_test.go:
//
//	go test ./test/format -make format-N
package format

import (
	"database/sql"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"lakegate/internal/auth/keyring"
	. "lakegate/test/harness"
	"lakegate/test/servers"
)

func TestMain(m *testing.M) { servers.Main(m) }

const (
	files   = "sales/lake.Lakehouse/Files/"
	fs      = "sales/fs.Filesystem/"
	leaseID = "11111111-1111-4111-8111-111111111111"

	// home stands in a fixture's state for the lake folder, whose path is part of a disk store's addresses.
	home      = "/lake"
	notesFile = "notes.json"
)

// notes are what was drawn at random when a fixture was made.
type notes struct{ Key, RevokedKey, Upload, PartETag string }

func run(t *testing.T, program string, args ...string) []byte {
	t.Helper()
	command := exec.CommandContext(t.Context(), program, args...)
	command.Stderr = t.Output()
	output, err := command.Output()
	Check(t, err)
	return output
}

func newDir(t *testing.T) string {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	Check(t, err)
	return dir
}

// A database is reached past the gateway, which would migrate it.
type database struct{ driver, source string }

func sqliteIn(dir string) database { return database{"sqlite", filepath.Join(dir, ".state/state.db")} }

func postgresAt(url string) database { return database{"pgx", url} }

func (d database) run(t *testing.T, statement string, args ...any) {
	t.Helper()
	db, err := sql.Open(d.driver, d.source)
	Check(t, err)
	defer db.Close()
	_, err = db.ExecContext(t.Context(), statement, args...)
	Check(t, err)
}

func (d database) relocate(t *testing.T, from, to string) {
	for table, columns := range map[string][]string{
		"uploads": {"address"}, "leases": {"address"}, "block_lists": {"address"}, "staged": {"owner"},
		"renames": {"source", "target", "source_name", "target_name"},
	} {
		for _, column := range columns {
			d.run(t, `UPDATE `+table+` SET `+column+` = replace(`+column+`, $1, $2)`, "file://"+from, "file://"+to)
		}
	}
}

func unpack(t *testing.T, archive string) (dir string) {
	dir = newDir(t)
	run(t, "tar", "--xattrs", "--no-same-owner", "-xzf", archive, "-C", dir)
	return dir
}

func TestEveryFormatStillOpens(t *testing.T) {
	if *toMake != "" {
		makeFixture(t, filepath.Join("testdata", *toMake))
	}
	fixtures, err := filepath.Glob("testdata/format-*")
	if len(fixtures) == 0 {
		t.Fatal("there is no fixture", err)
	}
	for _, fixture := range fixtures {
		single := func(t *testing.T) string {
			dir := unpack(t, fixture+"/sqlite.tar.gz")
			sqliteIn(dir).relocate(t, home, dir)
			return dir
		}
		name := filepath.Base(fixture)
		t.Run(name+"/sqlite", func(t *testing.T) {
			g := Serve(t, single(t))
			readBack(t, g)
			flushBack(t, g)
		})
		t.Run(name+"/postgres", func(t *testing.T) {
			dir, url := unpack(t, fixture+"/postgres.tar.gz"), servers.Postgres.NewDatabase(t)
			run(t, servers.Postgres.Program(t, "psql"), "--no-psqlrc", "--set=ON_ERROR_STOP=1", "--single-transaction", "--file="+fixture+"/postgres.sql", url)
			postgresAt(url).relocate(t, home, dir)
			UseDatabase(t, dir, url)
			g := Serve(t, dir)
			readBack(t, g)
			flushBack(t, g)
		})
		t.Run(name+"/moved-to-postgres", func(t *testing.T) {
			dir := single(t)
			g := Serve(t, dir)
			flushBack(t, g)
			g.Stop()
			UseDatabase(t, dir, servers.Postgres.NewDatabase(t))
			Check(t, Apply(dir))
			readBack(t, Serve(t, dir))
		})
	}
}

// flushBack commits what was staged.
func flushBack(t *testing.T, g *Gateway) {
	ann := g.As(t, "ann")
	ann.Get(files + "log").WantBody("flushed")
	ann.DFS().Flush(files+"log", len("flushed, and not yet")).OK()
	ann.Get(files + "log").WantBody("flushed, and not yet")
	ann.Blob().Write("PUT", files+"blocks", "comp=blocklist", "<BlockList><Committed>MQ==</Committed><Uncommitted>Mg==</Uncommitted></BlockList>").Want(201)
	ann.Get(files + "blocks").WantBody("committed staged")
}

func readBack(t *testing.T, g *Gateway) {
	var drawn notes
	text, err := os.ReadFile(filepath.Join(g.Dir, notesFile))
	Check(t, err)
	Check(t, json.Unmarshal(text, &drawn))
	ann, bob := g.As(t, "ann"), g.As(t, "bob")

	// The bucket is a change that the gateway itself made to the policy.
	bob.Get("reports/q1.csv").WantBody("a,b\n").WantHeaders(Pairs{
		"ETag": `"f69f5b72bc79a92dc70c63c9aa142e36"`, "Content-Type": "text/csv", "x-amz-meta-origin": "fixture",
	})
	bob.Get(files + "log").Want(403)
	ann.WantTree(files+"empty/", ".")

	for path, want := range map[string]string{
		"team":         annID + " staff rwxr-x--x+ user::rwx,group::r-x,other::--x,default:user::rwx,default:user:bob:r--,default:group::---,default:mask::r--,default:other::---",
		"team/shared":  annID + " staff rwxr-----+ user::rwx,user:bob:r--,group::---,mask::r--,other::---",
		"team/private": annID + " staff rw------- user::rw-,group::---,other::---",
	} {
		if got := ann.DFS().Access(fs + path); got != want {
			t.Errorf("%s:\n got %s\nwant %s", path, got, want)
		}
	}
	bob.Get(fs + "team/shared").WantBody("shared")
	bob.Get(fs + "team/private").Want(403)

	ring, err := keyring.Open(t.Context(), g.State(t), filepath.Join(g.Dir, ".state"), "")
	Check(t, err)
	key, err := ring.Key(t.Context(), drawn.Key)
	if key == nil {
		t.Fatal("the issued key is gone", err)
	}
	issued := g.As(t, key.ID)
	issued.Secret = key.Secret.Reveal()
	issued.Get(fs + "team/private").WantBody("private")
	g.As(t, drawn.RevokedKey).Get(fs+"team/private").Want(403, "InvalidAccessKeyId")

	upload := Upload{Client: ann, Path: files + "upload", ID: drawn.Upload}
	if sums := upload.Call("GET", "").OK().Field("ChecksumCRC32"); !slices.Equal(sums, []string{partChecksum}) {
		t.Errorf("the parts have the checksums %q", sums)
	}
	upload.Call("POST", "<CompleteMultipartUpload><Part><PartNumber>1</PartNumber><ETag>"+drawn.PartETag+"</ETag><ChecksumCRC32>"+partChecksum+
		"</ChecksumCRC32></Part></CompleteMultipartUpload>").OK()
	ann.Get(files + "upload").WantBody("part").WantHeaders(Pairs{"x-amz-meta-origin": "upload"})

	ann.DFS().Call("DELETE", files+"leased", "").Want(412, "LeaseIdMissing")
	ann.DFS().Call("DELETE", files+"leased", "", Pairs{"x-ms-lease-id": leaseID}).OK()

	Eventually(t, "the rename has ended", func() bool { return len(ann.Names(files+"from/", "")) == 0 })
	ann.Get(files + "to/copied").WantBody("copied")
	ann.Get(files + "to/left").WantBody("left")
}
