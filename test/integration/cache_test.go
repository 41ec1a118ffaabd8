package integration

import (
	"maps"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/seeded"
)

func withCache(service, cache Object) Object {
	service = maps.Clone(service)
	service["cache"] = cache
	return service
}

func withPartner(connection Object) Files {
	return Files{
		"connections.json":         Object{"connections": []Object{connection}},
		itemDir + "shortcuts.json": Object{"value": []Object{{"path": "Files", "name": "partner", "target": ExternalTarget(connection, "exports")}}},
	}
}

const savedBytes, storeCalls = "lakegate_cache_saved_bytes_total", "lakegate_store_calls_total"

func TestACachedReadIsTheSameAndStillFollowsTheStore(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		store, content := backend.NewStore(t), string(seeded.Bytes(700<<10))
		plain := Start(t, salesLake(store)).As(t, "writer")
		g := Start(t, salesLake(withCache(store, Object{"diskMegabytes": 8})))
		c, name := g.As(t, "viewer"), granted+"file"
		plain.Put(name, content, Pairs{"Content-Type": "text/csv", "x-amz-meta-a": "b"}).OK()
		for _, header := range []Pairs{{}, {}, {"Range": "bytes=262140-262150"}, {"Range": "bytes=-1"}, {"Range": "bytes=9999999-"}, {"If-Match": "other"}} {
			want, got := plain.Get(name, header), c.Get(name, header)
			for _, reply := range []*Reply{want, got} {
				reply.Header.Del("Date")
				reply.Header.Del("X-Amz-Request-Id")
			}
			if got.Status != want.Status || got.Status < 300 && got.Body != want.Body || !maps.EqualFunc(got.Header, want.Header, func(a, b []string) bool { return a[0] == b[0] }) {
				t.Errorf("%v: got %d %v, want %d %v", header, got.Status, got.Header, want.Status, want.Header)
			}
		}
		before := g.Count(t, savedBytes)
		c.DFS().Call(http.MethodGet, name, "").WantBody(content)
		if saved := g.Count(t, savedBytes) - before; saved != len(content) {
			t.Errorf("a hit saved %d bytes of %d", saved, len(content))
		}
		plain.Put(name, strings.ToUpper(content[:1000])).OK()
		c.Get(name).WantBody(strings.ToUpper(content[:1000]))
		plain.Delete(name).Want(204)
		c.Get(name).Want(404)
	})
}

func TestEveryKindOfWriteIsSeenDespiteStaleness(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		c := Start(t, salesLake(withCache(backend.NewStore(t), Object{"staleSeconds": 3600}))).As(t, "writer")
		const name, spare = files + "dir/file", files + "spare/file"
		for content, write := range map[string]func(content string){
			"put":    func(content string) { c.Put(name, content).OK() },
			"blob":   func(content string) { c.Blob().Put(name, content).Want(201) },
			"copy":   func(string) { c.Copy(spare, name).OK() },
			"rename": func(string) { c.DFS().Rename(spare, name).Want(201) },
			"old and more": func(content string) {
				c.DFS().Append(name, 3, content[3:]).Want(202)
				c.DFS().Flush(name, len(content)).OK()
			},
			"parts": func(content string) {
				upload := c.StartUpload(name)
				upload.Complete([]string{upload.PutPart(1, content).OK().ETag()}).OK()
			},
			"folders": func(string) {
				c.DFS().Call(http.MethodDelete, files+"gone", "recursive=true")
				c.DFS().Rename(files+"dir", files+"gone").Want(201)
				c.Get(name).Want(404)
				c.DFS().Rename(files+"spare", files+"dir").Want(201)
			},
		} {
			c.Put(spare, content).OK()
			c.Put(name, "old").OK()
			c.Get(name).WantBody("old")
			write(content)
			c.Get(name).WantBody(content)
			c.Delete(name).Want(204)
			c.Head(name).Want(404)
		}
	})
}

func TestWhatStalenessCoversAndWhatNot(t *testing.T) {
	t.Parallel()
	const name, inFilesystem = granted + "file", "sales/fs.Filesystem/file"
	store, filesystem := MinIO.NewStore(t), Files{"workspaces/sales/fs.Filesystem/item.json": `{}`}
	other := Start(t, salesLake(store).With(filesystem)).As(t, "writer")
	g := Start(t, salesLake(withCache(store, Object{"staleSeconds": 3600})).With(filesystem))
	c := g.As(t, "writer")
	outdate := func(name string) (etag string) {
		c.Put(name, "old").OK()
		c.Get(name).WantBody("old")
		return other.Put(name, "newer").OK().ETag()
	}
	etag, calls := outdate(name), g.Count(t, storeCalls)
	c.Get(name).WantBody("old")
	if g.Count(t, storeCalls) != calls {
		t.Error("a hit called the store")
	}
	c.Get(name, Pairs{"If-Match": etag}).WantBody("newer")
	outdate(name)
	c.Get(name, Pairs{"Range": "bytes=3-"}).WantBody("er")
	outdate(name)
	c.Put(name, "lost", Pairs{"If-Match": c.Head(name).ETag()}).Want(412)
	c.Copy(name, files+"copy").OK()
	c.Get(files + "copy").WantBody("newer")
	etag = outdate(name)
	c.Blob().Call(http.MethodGet, name, "comp=blocklist").OK().WantHeaders(Pairs{"ETag": etag})
	outdate(inFilesystem)
	c.Get(inFilesystem).WantBody("newer")
}

func TestTheDecisionComesBeforeTheCache(t *testing.T) {
	t.Parallel()
	g := Start(t, salesLake(withCache(MinIO.NewStore(t, salesKeys...), Object{"staleSeconds": 3600})))
	const hidden, seen = files + "secret/hidden.txt", granted + "seen.txt"
	viewer := g.As(t, "viewer")
	g.As(t, "writer").Get(hidden).WantBody(hidden)
	viewer.Get(hidden).Want(403)
	viewer.Head(hidden).Want(404)
	for range 3 {
		viewer.Get(seen).WantBody(seen)
	}
	if lines := strings.Count(g.Audit.String(), seen); lines != 3 {
		t.Errorf("3 reads left %d audit lines", lines)
	}
	g.Edit(t, Files{itemDir + "roles.json": `{}`})
	Eventually(t, "the grant ends", func() bool { return viewer.Get(seen).Status == 403 })
}

func TestAConnectionsCacheFollowsItsSettings(t *testing.T) {
	t.Parallel()
	const name = files + "partner/prices.csv"
	remote := Connection("remote", MinIO.NewStore(t, "exports/prices.csv"))
	g := Start(t, salesLake(Disk.NewStore(t)).With(withPartner(remote)))
	c := g.As(t, "writer")
	blocks := func() int {
		names, err := filepath.Glob(g.Dir + "/.state/cache/*/*")
		Check(t, err)
		return len(names)
	}
	c.Get(name).OK()
	c.Get(name).OK()
	if g.Count(t, savedBytes) > 0 || g.Count(t, storeCalls, `owner="connection"`) != 2 {
		t.Fatal("with no cache, a read is not one call to the store")
	}

	cached := withCache(remote, Object{"diskMegabytes": 1, "staleSeconds": 3600})
	g.Edit(t, withPartner(cached))
	Eventually(t, "the cache is on", func() bool {
		return c.Get(name).Body == "exports/prices.csv" && g.Count(t, savedBytes) > 0 && blocks() == 1
	})
	cached["secret"] = "not the secret"
	g.Edit(t, withPartner(cached))
	Eventually(t, "the new credential is refused", func() bool { return c.Get(name).Status == 403 })
	g.Edit(t, withPartner(remote))
	Eventually(t, "the cache is emptied", func() bool { return blocks() == 0 && g.Count(t, "lakegate_cache_bytes") == 0 })
}
