package faults

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	. "lakegate/test/harness"
	"lakegate/test/seeded"
	"lakegate/test/servers"
)

const old = files + "old"

var impatient = Object{"storeSeconds": storeSeconds}

// behindWire serves a store in which every file holds its own name.
func behindWire(t *testing.T, backend Backend, limits Object, names ...string) (*Gateway, *wire) {
	store := backend.NewStore(t, append(names, old)...)
	w := tap(t, store, "endpoint")
	g := Start(t, salesLake(store, limits))
	t.Cleanup(func() {
		if log := g.Log.String(); strings.Contains(log, servers.Secret) || strings.Contains(log, servers.AccountKey) {
			t.Errorf("the store's secret is in the log:\n%s", log)
		}
	})
	return g, w
}

func everyCall(c *Client) calls {
	return reads(c, old).and(listings(c, files, false)).and(writes(c, files+"new/", "new")).and(calls{
		"s3 head":     func() *Reply { return c.Head(old) },
		"s3 copy":     func() *Reply { return c.Copy(old, files+"copy") },
		"s3 delete":   func() *Reply { return c.Delete(files + "a") },
		"dfs head":    func() *Reply { return c.DFS().Call(http.MethodHead, old, "") },
		"dfs rename":  func() *Reply { return c.DFS().Rename(files+"b", files+"renamed") },
		"dfs delete":  func() *Reply { return c.DFS().Call(http.MethodDelete, files+"c", "recursive=true") },
		"blob delete": func() *Reply { return c.Blob().Call(http.MethodDelete, files+"d", "") },
	})
}

var spare = []string{files + "a", files + "b", files + "c/file", files + "d"}

func TestAFailingStoreIsWorthARetry(t *testing.T) {
	onRemoteStores(t, func(t *testing.T, backend Backend) {
		g, w := behindWire(t, backend, nil, spare...)
		c := g.As(t, "ann")
		for _, f := range []fault{reset, answer(500, "InternalError", "InternalError"), answer(502, "", "")} {
			w.set(f)
			everyCall(c).fail(t, unavailable)
		}
		w.down()
		everyCall(c).fail(t, unavailable)
		w.up()
		everyCall(c).succeed(t)
	})
}

func TestAStoresThrottlingIsPassedOn(t *testing.T) {
	onRemoteStores(t, func(t *testing.T, backend Backend) {
		g, w := behindWire(t, backend, nil, spare...)
		c := g.As(t, "ann")
		w.set(answer(503, "SlowDown", "ServerBusy"))
		c.Get(old).Want(503, "SlowDown")
		if tries := w.calls.Load(); tries > 3 {
			t.Errorf("a store that asked for fewer requests got %d for one", tries)
		}
		everyCall(c).fail(t, slowDown)
		w.set(answer(429, "TooManyRequests", "TooManyRequests"))
		everyCall(c).fail(t, slowDown)
	})
}

func TestASilentStoreIsWaitedForOnce(t *testing.T) {
	onRemoteStores(t, func(t *testing.T, backend Backend) {
		g, w := behindWire(t, backend, impatient, spare...)
		c := g.As(t, "ann")
		w.set(w.blackHole)
		everyCall(c).fail(t, unavailable)
		w.up()
		wantContent(t, c, old, old)

		w.calls.Store(0)
		w.set(w.blackHole)
		c.Get(old).Want(503, "ServiceUnavailable")
		if tries := w.calls.Load(); tries != 1 {
			t.Errorf("the store was tried %d times", tries)
		}
	})
}

func TestABulkDeleteDoesNotWaitForEachKey(t *testing.T) {
	onRemoteStores(t, func(t *testing.T, backend Backend) {
		g, w := behindWire(t, backend, impatient)
		c, keys := g.As(t, "ann"), make([]string, 250)
		for i := range keys {
			keys[i] = fmt.Sprint("lake.Lakehouse/Files/", i)
		}
		w.set(w.blackHole)
		calls{
			"s3 bulk":    func() *Reply { return c.Send(DeleteRequest("sales", keys...)) },
			"blob batch": func() *Reply { return batchOf(t, c, len(keys)) },
		}.each(t, "an error for each key", func(_ string, reply *Reply) bool {
			return strings.Count(reply.Body, "<Code>ServiceUnavailable<")+strings.Count(reply.Body, "<Code>ServerBusy<") == len(keys)
		})
	})
}

func TestABrokenDownloadNeverLooksComplete(t *testing.T) {
	onRemoteStores(t, func(t *testing.T, backend Backend) {
		g, w := behindWire(t, backend, impatient, files+"target")
		c, large, content := g.As(t, "ann"), files+"large", string(seeded.Bytes(1<<20))
		Eventually(t, "the file is put", func() bool { return c.Put(large, content).Status == 200 })
		Eventually(t, "the append is taken", func() bool { return c.DFS().Append(large, len(content), "more").Status == 202 })
		// These read the store's body inside the gateway.
		dependent := calls{
			"s3 copy":   func() *Reply { return c.Copy(large, files+"target", Pairs{"If-Match": "*"}) },
			"dfs flush": func() *Reply { return c.DFS().Flush(large, len(content)+4) },
		}
		for _, f := range []fault{reset, w.blackHole} {
			w.set(only(isDownload, halfway(f)))
			reads(c, large).and(reads(c, old)).fail(t, cutOff)
			dependent.fail(t, unavailable)
		}
		w.up()
		wantContent(t, c, files+"target", files+"target")
		wantContent(t, c, large, content)
		Eventually(t, "the flush can be repeated", func() bool { return dependent["dfs flush"]().Status == 200 })
		wantContent(t, c, large, content+"more")
	})
}

func TestABrokenListingNeverLooksComplete(t *testing.T) {
	onRemoteStores(t, func(t *testing.T, backend Backend) {
		g, w := behindWire(t, backend, impatient, spare...)
		c := g.As(t, "ann")
		for name, f := range map[string]fault{
			"reset":          halfway(reset),
			"stalled":        halfway(w.blackHole),
			"cut short":      rewritten(func(body []byte) []byte { return body[:len(body)/2] }),
			"empty":          rewritten(func([]byte) []byte { return nil }),
			"a proxy's page": rewritten(func([]byte) []byte { return []byte("<html><body>Back soon</body></html>") }),
			"a proxy's 404":  answer(404, "", ""),
		} {
			t.Log(name)
			w.set(only(isListing, f))
			listings(c, files, true).and(calls{
				"dfs delete": func() *Reply { return c.DFS().Call(http.MethodDelete, files+"c", "recursive=true") },
			}).fail(t, unavailable)
		}
	})
}

func TestABrokenUploadLeavesTheOldObject(t *testing.T) {
	onRemoteStores(t, func(t *testing.T, backend Backend) {
		names := []string{files + "s3", files + "blob", files + "dfs"}
		g, w := behindWire(t, backend, impatient, names...)
		// More than the sockets hold, so that a store which stops reading stops the gateway's writing.
		c, content := g.As(t, "ann"), string(seeded.Bytes(12<<20))
		Eventually(t, "the append is taken", func() bool { return c.DFS().Append(files+"dfs", len(files+"dfs"), content).Status == 202 })
		uploads := writes(c, files, content).and(calls{"dfs put": func() *Reply { return c.DFS().Flush(files+"dfs", len(files+"dfs")+len(content)) }})
		for _, f := range []fault{reset, w.blackHole} {
			w.set(only(func(r *http.Request) bool { return r.Method == http.MethodPut }, func(w http.ResponseWriter, r *http.Request, real http.Handler) {
				_, _ = io.CopyN(io.Discard, r.Body, 64<<10)
				f(w, r, real)
			}))
			uploads.fail(t, unavailable)
		}
		w.up()
		for _, name := range names {
			wantContent(t, c, name, name)
		}
	})
}

func TestAFullRemoteStoreIsNotWorthARetry(t *testing.T) {
	t.Parallel()
	g, w := behindWire(t, MinIO, nil)
	w.set(only(func(r *http.Request) bool { return r.Method == http.MethodPut }, answer(507, "XMinioStorageFull", "")))
	c := g.As(t, "ann")
	writes(c, files, "new").fail(t, full)
	reads(c, old).succeed(t)
}

func TestWhatIsRightlySlowIsNotCutOff(t *testing.T) {
	t.Parallel()
	const longer = (storeSeconds + 1) * time.Second
	g, w := behindWire(t, MinIO, impatient)
	c, content := g.As(t, "ann"), string(seeded.Bytes(16<<20))
	Eventually(t, "the file is put", func() bool { return c.Put(files+"large", content).Status == 200 })
	upload := c.StartUpload(files + "joined")
	etag := upload.PutPart(1, "part").OK().ETag()
	w.set(func(out http.ResponseWriter, r *http.Request, real http.Handler) {
		switch {
		case r.Method == http.MethodPost || r.Header.Get("X-Amz-Copy-Source") != "":
			time.Sleep(longer)
		case isDownload(r) && strings.HasSuffix(r.URL.Path, old):
			_, body := record(out, r, real)
			for _, b := range body {
				_, _ = out.Write([]byte{b})
				_ = http.NewResponseController(out).Flush()
				time.Sleep(longer / time.Duration(len(body)))
			}
			return
		}
		real.ServeHTTP(out, r)
	})
	calls{
		"s3 complete":  func() *Reply { return upload.Complete([]string{etag}) },
		"s3 copy":      func() *Reply { return c.Copy(old, files+"copy") },
		"s3 trickling": func() *Reply { return c.Get(old) },
		"s3 slow sender": func() *Reply {
			r := c.Build(Request{Method: http.MethodPut, Path: files + "slow", Body: []byte(content[:1<<20])})
			r.Body = io.NopCloser(io.MultiReader(io.LimitReader(r.Body, 512<<10), pause(longer), r.Body))
			return c.Do(r)
		},
		"s3 slow reader": func() *Reply {
			response, err := c.Transport.RoundTrip(c.Build(Request{Method: http.MethodGet, Path: files + "large"}))
			if err != nil {
				return &Reply{Body: err.Error()}
			}
			defer response.Body.Close()
			if _, err := io.Copy(io.Discard, io.MultiReader(pause(longer), response.Body)); err != nil {
				return &Reply{Body: err.Error()}
			}
			return &Reply{Status: response.StatusCode}
		},
	}.succeed(t)
}

// A pause is an empty reader that takes its time.
type pause time.Duration

func (p pause) Read([]byte) (int, error) {
	time.Sleep(time.Duration(p))
	return 0, io.EOF
}

func TestEvenACopyIsNotAwaitedForEver(t *testing.T) {
	t.Parallel()
	g, w := behindWire(t, MinIO, Object{"storeSeconds": storeSeconds, "storeCopySeconds": storeSeconds})
	w.set(only(func(r *http.Request) bool { return r.Method == http.MethodPut }, w.blackHole))
	calls{"s3 copy": func() *Reply { return g.As(t, "ann").Copy(old, files+"copy") }}.fail(t, unavailable)
}
