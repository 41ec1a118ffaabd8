package faults

import (
	"encoding/json"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/seeded"
)

const (
	room   = 2 << 20
	plenty = 1 << 30
)

var (
	tooMuch  = string(seeded.Bytes(room + room/2))
	oldNames = []string{files + "s3", files + "dfs", files + "blob"}
)

func wantOldContent(t *testing.T, c *Client) {
	t.Helper()
	for _, name := range oldNames {
		c.Get(name).WantBody(name)
	}
}

// wantNoDebris looks for what a failed write began, which would keep the disk full.
func wantNoDebris(t *testing.T, dir string) {
	t.Helper()
	Check(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Size() == room {
			t.Errorf("%s is left behind", path)
		}
		return err
	}))
}

func TestAFullDiskStore(t *testing.T) {
	t.Parallel()
	store := Disk.NewStore(t, oldNames...)
	c, setRoom := startChild(t, salesLake(store, nil).Write(t, t.TempDir()))
	upload := c.StartUpload(files + "s3")
	etag := upload.PutPart(1, tooMuch).OK().ETag()
	c.DFS().Append(files+"dfs", len(files+"dfs"), tooMuch).Want(202)
	last := calls{
		"s3 complete": func() *Reply { return upload.Complete([]string{etag}) },
		"dfs flush":   func() *Reply { return c.DFS().Flush(files+"dfs", len(files+"dfs")+len(tooMuch)) },
		"blob put":    func() *Reply { return c.Blob().Put(files+"blob", tooMuch) },
	}

	setRoom(room)
	last.and(calls{
		"s3 put":  func() *Reply { return c.Put(files+"s3", tooMuch) },
		"s3 part": func() *Reply { return upload.PutPart(2, tooMuch) },
	}).fail(t, full)
	wantOldContent(t, c)
	wantNoDebris(t, store["path"].(string))

	setRoom(plenty)
	last.succeed(t)
	c.Get(files + "s3").WantBody(tooMuch)
	c.Get(files + "blob").WantBody(tooMuch)
	c.Get(files + "dfs").WantBody(files + "dfs" + tooMuch)
}

func TestFullStagingAndTemporaryFolders(t *testing.T) {
	t.Parallel()
	dir := salesLake(MinIO.NewStore(t, oldNames...), nil).Write(t, t.TempDir())
	c, setRoom := startChild(t, dir)
	c.Put(files+"large", tooMuch).OK()
	c.DFS().Append(files+"large", len(tooMuch), "more").Want(202)
	local := calls{
		"dfs append": func() *Reply { return c.DFS().Append(files+"dfs", len(files+"dfs"), tooMuch) },
		"blob block": func() *Reply { return c.Blob().Write(http.MethodPut, files+"blob", "comp=block&blockid=QQ==", tooMuch) },
		// These two pass through a temporary file.
		"dfs flush": func() *Reply { return c.DFS().Flush(files+"large", len(tooMuch)+4) },
		"s3 copy onto itself": func() *Reply {
			return c.Copy(files+"other", files+"other", Pairs{"If-Match": "*", "x-amz-metadata-directive": "REPLACE"})
		},
	}

	setRoom(room)
	c.Put(files+"other", tooMuch).OK() // it streams
	local.fail(t, full)
	c.DFS().Flush(files+"dfs", len(files+"dfs")+room).Want(400, "InvalidFlushPosition")
	wantOldContent(t, c)
	c.Get(files + "large").WantBody(tooMuch)
	wantNoDebris(t, dir)

	setRoom(plenty)
	local.succeed(t)
	c.DFS().Flush(files+"dfs", len(files+"dfs")+len(tooMuch)).OK()
	c.Get(files + "dfs").WantBody(files + "dfs" + tooMuch)
	c.Get(files + "large").WantBody(tooMuch + "more")
}

func TestAStateThatCannotGrow(t *testing.T) {
	t.Parallel()
	c, setRoom := startChild(t, salesLake(MinIO.NewStore(t, append(oldNames, files+"folder/file")...), nil).Write(t, t.TempDir()))
	remembered := calls{
		"s3 start": func() *Reply {
			return c.Send(Request{Method: http.MethodPost, Path: files + "s3", Query: Pairs{"uploads": ""}})
		},
		"dfs append": func() *Reply { return c.DFS().Append(files+"dfs", len(files+"dfs"), "more") },
		"dfs rename": func() *Reply { return c.DFS().Rename(files+"folder", files+"renamed") },
		"blob lease": func() *Reply {
			return c.Blob().Call(http.MethodPut, files+"blob", "comp=lease", Pairs{"x-ms-lease-action": "acquire", "x-ms-lease-duration": "-1"})
		},
	}

	setRoom(100)
	// SQLite calls only ENOSPC a full disk, and this an I/O error.
	remembered.fail(t, unavailable)
	wantOldContent(t, c)
	c.WantTree(files, "blob", "dfs", "folder/file", "s3")
	c.Put(files+"plain", "needs no state").OK()

	setRoom(plenty)
	remembered.succeed(t)
	c.WantTree(files+"renamed/", "file")
}

func TestAFullAuditFile(t *testing.T) {
	t.Parallel()
	earlier := strings.Repeat("{}\n", room/3)
	lake := salesLake(Disk.NewStore(t, oldNames...), nil).With(Files{"audit.jsonl": earlier})
	lake["gateway.json"].(Object)["audit"] = Object{"file": "audit.jsonl"}
	dir := lake.Write(t, t.TempDir())
	c, setRoom := startChild(t, dir)
	all := reads(c, oldNames[0]).and(listings(c, files, false)).and(writes(c, files, "new"))

	setRoom(room + 20) // for the start of a line
	all.fail(t, unavailable)
	setRoom(plenty)
	wantOldContent(t, c)

	written, err := os.ReadFile(filepath.Join(dir, "audit.jsonl"))
	Check(t, err)
	lines := strings.Split(strings.TrimSpace(string(written[len(earlier):])), "\n")
	if len(lines) != len(oldNames) || !json.Valid([]byte("["+strings.Join(lines, ",")+"]")) {
		t.Errorf("want one whole line for each read, got %q", lines)
	}
	writes(c, files, "new").succeed(t)
}
