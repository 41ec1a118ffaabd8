package faults

import (
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "lakegate/test/harness"
)

const dead = files + "links/dead/"

// withShortcut has the lake's own store and a shortcut's on the same server, and a wire before the shortcut's.
func withShortcut(t *testing.T, backend Backend, limits Object) (*Client, *wire) {
	remote := Connection("remote", backend.NewStore(t, "exports/file"))
	w := tap(t, remote, "endpoint")
	return Start(t, salesLake(backend.NewStore(t, old, files+"links/plain"), limits).With(Files{
		"connections.json":         Object{"connections": []Object{remote}},
		itemDir + "shortcuts.json": Object{"value": []Object{{"path": "Files/links", "name": "dead", "target": ExternalTarget(remote, "exports")}}},
	})).As(t, "ann"), w
}

func TestADeadShortcutSlowsNothingElse(t *testing.T) {
	onRemoteStores(t, func(t *testing.T, backend Backend) {
		c, w := withShortcut(t, backend, Object{"storeSeconds": 600})
		w.set(w.blackHole)
		const stuck = 300 // more than a pool keeps
		ended := make(chan int, stuck)
		for range stuck {
			go func() { ended <- c.Get(dead + "file").Status }()
		}
		Eventually(t, "all are waiting for the dead store", func() bool { return w.calls.Load() == stuck })

		listings(c, files+"links/", false).each(t, "the shortcut and its neighbour", func(_ string, reply *Reply) bool {
			return reply.Status == 200 && strings.Contains(reply.Body, "dead") && strings.Contains(reply.Body, "plain")
		})
		listings(c, files, false).and(reads(c, old)).and(writes(c, files+"links/", "new")).succeed(t)
		if asked := w.calls.Load() - stuck; asked != 0 {
			t.Errorf("the dead store was asked %d times about what is not in it", asked)
		}

		w.down()
		for range stuck {
			if status := <-ended; status != 503 {
				t.Fatalf("a read through the dead shortcut got %d", status)
			}
		}
		// A listing that would have to leave the shortcut's files out must fail.
		listings(c, files, true).fail(t, unavailable)
		listings(c, dead, false).fail(t, unavailable)
		w.up()
		c.WantTree(dead, "file")
	})
}

func TestRequestsForASilentStoreDoNotPileUp(t *testing.T) {
	onRemoteStores(t, func(t *testing.T, backend Backend) {
		c, w := withShortcut(t, backend, impatient)
		w.set(w.blackHole)
		c.Get(dead+"file").Want(503, "ServiceUnavailable")
		time.Sleep(time.Second) // until then the store would get no call at all
		var quick atomic.Int64
		many := calls{}
		for i := range 200 {
			many["s3 get "+strconv.Itoa(i)] = func() *Reply {
				began := time.Now()
				reply := c.Get(dead + "file")
				if time.Since(began) < storeSeconds*time.Second {
					quick.Add(1)
				}
				return reply
			}
		}
		many.fail(t, unavailable)
		if asked := w.calls.Load(); asked > 100 || quick.Load() == 0 {
			t.Errorf("of %d requests, %d waited for a store known to be silent, and %d were refused at once", len(many), asked, quick.Load())
		}
		w.up()
		wantContent(t, c, dead+"file", "exports/file")
	})
}
