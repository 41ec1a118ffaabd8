package faults

import (
	"io/fs"
	"net/http"
	"path/filepath"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/seeded"
)

func TestACacheOnAFullDisk(t *testing.T) {
	t.Parallel()
	store, content := MinIO.NewStore(t), string(seeded.Bytes(3<<20))
	store["cache"] = Object{"memoryMegabytes": 1, "diskMegabytes": 100}
	dir := salesLake(store, nil).Write(t, t.TempDir())
	c, setRoom := startChild(t, dir)
	c.Put(old, content).OK()
	setRoom(100 << 10) // less than a block
	for range 3 {
		c.Get(old).WantBody(content)
	}
	Check(t, filepath.WalkDir(dir+"/.state/cache", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			t.Errorf("%s is left behind", path)
		}
		return err
	}))
}

func TestACacheHidesNoFaultOfItsStore(t *testing.T) {
	onRemoteStores(t, func(t *testing.T, backend Backend) {
		store, content := backend.NewStore(t), string(seeded.Bytes(1<<20))
		store["cache"] = Object{}
		w := tap(t, store, "endpoint")
		c := Start(t, salesLake(store, nil)).As(t, "ann")
		c.Put(old, content).OK()
		w.set(only(isDownload, halfway(reset)))
		if reply := c.Get(old); reply.Status == http.StatusOK && reply.Body != content {
			t.Errorf("%d bytes passed for the whole", len(reply.Body))
		}
		w.up()
		wantContent(t, c, old, content)
		w.set(answer(403, "InvalidAccessKeyId", "AuthenticationFailed"))
		if reply := c.Get(old); reply.Status < http.StatusInternalServerError {
			t.Errorf("with the credential revoked, a cached read gives %d", reply.Status)
		}
		w.down()
		reads(c, old).fail(t, unavailable)
	})
}
