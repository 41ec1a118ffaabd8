package integration

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	. "lakegate/test/harness"
	"lakegate/test/servers"
)

func TestAReplicaSweepsOnlyItsOwnStraysFromTheStore(t *testing.T) {
	const stray = "ZZZZZZZZZZZZZZZZZZZZZZZZZZ" // it is listed last
	store := Disk.NewStore(t, append(salesKeys, "scratch/NOTES.txt")...)
	scratch := filepath.Join(store["path"].(string), "scratch")
	dir := salesLake(store).With(Files{
		"gateway.json": Object{"stores": Object{"main": store}, "staging": Object{"prefix": "scratch"}},
	}).Write(t, t.TempDir())
	UseDatabase(t, dir, servers.Postgres.NewDatabase(t))
	Check(t, Apply(dir))
	g := Serve(t, dir)
	g.As(t, "editor").DFS().Put(granted+"file", "").Want(201)
	g.As(t, "editor").DFS().Append(granted+"file", 0, "unflushed").Want(202)
	g.Stop()

	blobs, err := os.ReadDir(Files{stray: "of a request that died"}.Write(t, scratch))
	Check(t, err)
	for _, blob := range blobs {
		Check(t, os.Chtimes(filepath.Join(scratch, blob.Name()), time.Time{}, time.Now().Add(-48*time.Hour)))
	}
	c := Serve(t, dir).As(t, "editor")
	Eventually(t, "the stray is gone", func() bool {
		_, err := os.Stat(filepath.Join(scratch, stray))
		return os.IsNotExist(err)
	})
	c.DFS().Flush(granted+"file", len("unflushed")).OK()
	c.Get(granted + "file").WantBody("unflushed")
	left, err := filepath.Glob(scratch + "/*")
	Check(t, err)
	wantEqual(t, "what is left", left, scratch+"/NOTES.txt")
}
