package replicas

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	. "lakegate/test/harness"
	"lakegate/test/servers"
)

// oneWinner returns which reply is the only success.
func oneWinner(t *testing.T, replies []*Reply, lost ...int) int {
	t.Helper()
	var winners []int
	for i, reply := range replies {
		if reply.Status/100 == 2 {
			winners = append(winners, i)
		} else if !slices.Contains(lost, reply.Status) {
			t.Fatalf("request %d got %d %s, want a success or one of %v", i, reply.Status, reply.Body, lost)
		}
	}
	if len(winners) != 1 {
		t.Fatalf("the requests %v won, want exactly one", winners)
	}
	return winners[0]
}

func TestOneWriterGetsAnAbsentName(t *testing.T) {
	const renames, puts = 6, 3
	nodes := newCluster(t).start(3)
	for round := range 8 {
		folder := fmt.Sprintf("%slog%d/", []string{files, filesystem}[round%2], round)
		commit, draft := folder+"commit", func(i int) string { return fmt.Sprint(folder, "draft", i) }
		for i := range renames {
			nodes[i%3].writer().Put(draft(i), draft(i)).OK()
		}
		// A put takes fewer steps and would mostly win, so in the first rounds renames race alone.
		winner := oneWinner(t, together(renames+round/4*puts, func(i int) *Reply {
			w := nodes[i%3].writer()
			switch {
			case i < renames:
				return w.DFS().Rename(draft(i), commit, ifAbsent)
			case i%2 == 0:
				return w.Put(commit, draft(i), ifAbsent)
			}
			return w.Blob().Put(commit, draft(i), ifAbsent)
		}), 409, 412)
		nodes[0].writer().Get(commit).WantBody(draft(winner))
		for i := range renames {
			if gone := nodes[1].writer().Head(draft(i)).Status == 404; gone != (i == winner) {
				t.Fatalf("request %d won, which draft %d does not show", winner, i)
			}
		}

		oneWinner(t, together(6, func(i int) *Reply { return nodes[i%3].writer().DFS().Put(folder+"file", "", ifAbsent) }), 409)
		oneWinner(t, together(6, func(i int) *Reply { return nodes[i%3].writer().DFS().Put(folder+"folder/", "", ifAbsent) }), 409)
	}
}

// A tripwire stands in front of MinIO, and kills a node at one of the changes that pass.
type tripwire struct {
	victim atomic.Pointer[node]
	// left counts down the changes that may still pass.
	left atomic.Int64
}

func (w *tripwire) before(t *testing.T, store Object) Object {
	minio, err := url.Parse(store["endpoint"].(string))
	Check(t, err)
	forward := &httputil.ReverseProxy{
		Transport:    NewTransport(),
		Rewrite:      func(r *httputil.ProxyRequest) { r.SetURL(minio); r.Out.Host = r.In.Host },
		ErrorHandler: func(reply http.ResponseWriter, _ *http.Request, _ error) { reply.WriteHeader(http.StatusBadGateway) },
	}
	front := httptest.NewServer(http.HandlerFunc(func(reply http.ResponseWriter, r *http.Request) {
		if victim := w.victim.Load(); victim != nil && (r.Method == "PUT" || r.Method == "DELETE") && w.left.Add(-1) < 0 {
			victim.kill()
			w.victim.Store(nil)
			reply.WriteHeader(http.StatusBadGateway)
			return
		}
		forward.ServeHTTP(reply, r)
	}))
	t.Cleanup(front.Close)
	store["endpoint"] = front.URL
	return store
}

func TestAnotherReplicaFinishesAKilledFolderRename(t *testing.T) {
	t.Parallel()
	names := []string{"a", "b", "deep/c", "deep/d", "deep/er/e", "f"}
	var wire tripwire
	cluster := clusterOn(t, servers.Postgres, wire.before(t, MinIO.NewStore(t)))
	survivors := cluster.start(2)
	w := survivors[0].writer()
	// Each file is copied, and then each is deleted.
	for i, changes := range []int64{0, 3, 6, 10} {
		parent := fmt.Sprintf("%sround%d/", files, i)
		var want []string
		for _, name := range names {
			w.Put(parent+"old/"+name, name).OK()
			want = append(want, "new/"+name)
		}
		victim := serve(t, cluster.folder(patient))
		wire.left.Store(1 + changes) // the first gives the parent a key of its own
		wire.victim.Store(victim)
		began := time.Now()
		victim.writer().DFS().Rename(parent+"old", parent+"new").Want(0)
		Eventually(t, "the wire is whole again", func() bool { return wire.victim.Load() == nil })

		// A write waits for the rename to end, and so is not carried along or deleted by it.
		survivors[1].writer().Put(parent+"old/later", "later").OK()
		if took := time.Since(began); took < time.Second {
			t.Errorf("the rename was taken over and ended in %v, which leaves the victim's last calls no time to land", took)
		}
		w.WantTree(parent, slices.Concat([]string{"."}, want, []string{"old/later"})...)
		for _, name := range names {
			w.Get(parent + "new/" + name).WantBody(name)
		}
	}
}
