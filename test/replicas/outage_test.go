package replicas

import (
	"maps"
	"slices"
	"syscall"
	"testing"
	"time"

	. "lakegate/test/harness"
	"lakegate/test/servers"
)

const (
	// A read that waited for a silent database would take the 5 s after which the gateway gives up on it.
	withoutWaiting = 4 * time.Second
	// Hadoop sends a request again after 30 s.
	beforeClientsGiveUp = 25 * time.Second
)

type requests map[string]func() *Reply

// lakehouseReads are what must not need the database.
func lakehouseReads(n *node, h holder) requests {
	const list = "resource=filesystem&recursive=true&directory=lake.Lakehouse/Files"
	all := requests{
		"a read with a token":    func() *Reply { return n.bearing(h.token).Call("GET", report, "") },
		"a listing with a token": func() *Reply { return n.bearing(h.token).Call("GET", "sales", list) },
		"a read with a SAS":      func() *Reply { return n.getSigned(report, h.signature) },
		"a DFS listing":          func() *Reply { return n.reader().DFS().Call("GET", "sales", list) },
		"a Blob read":            func() *Reply { return n.with(h.issued).Blob().Call("GET", report, "") },
		"a Blob listing": func() *Reply {
			return n.with(h.issued).Blob().Call("GET", "sales", "restype=container&comp=list&prefix=lake.Lakehouse/")
		},
	}
	for kind, k := range map[string]key{"the policy's": keyOf("reader"), "an issued": h.issued, "a temporary": h.temporary} {
		all["an S3 read with "+kind+" key"] = func() *Reply { return n.with(k).Get(report, k.header()) }
		all["an S3 listing with "+kind+" key"] = func() *Reply {
			return n.with(k).Send(Request{Method: "GET", Path: "sales", Query: Pairs{"list-type": "2", "prefix": "lake.Lakehouse/"}, Header: k.header()})
		}
	}
	return all
}

// changes each succeed once, if the database is there. They touch nothing of one another's.
func changes(n *node, token string) requests {
	w := n.writer()
	for _, name := range []string{"doomed", "moved", "leased", "appended", "flushed"} {
		w.Put(files+"changes/"+name, "").OK()
	}
	w.DFS().Append(files+"changes/flushed", 0, "data").Want(202)
	upload := w.StartUpload(files + "changes/completed")
	etag := upload.PutPart(1, "part").OK().ETag()
	all := requests{
		"an S3 put":    func() *Reply { return w.Put(files+"changes/s3", "data") },
		"an S3 delete": func() *Reply { return w.Delete(files + "changes/doomed") },
		"a new upload": func() *Reply {
			return w.Send(Request{Method: "POST", Path: files + "changes/upload", Query: Pairs{"uploads": ""}})
		},
		"a completion": func() *Reply { return upload.Complete([]string{etag}) },
		"a new bucket": func() *Reply { return w.Put("scratch", "") },
		"a DFS create": func() *Reply { return w.DFS().Put(files+"changes/dfs", "") },
		"an append":    func() *Reply { return w.DFS().Append(files+"changes/appended", 0, "data") },
		"a flush":      func() *Reply { return w.DFS().Flush(files+"changes/flushed", 4) },
		"a rename":     func() *Reply { return w.DFS().Rename(files+"changes/moved", files+"changes/there") },
		"an ACL":       func() *Reply { return w.DFS().SetAccess(filesystem, Pairs{"x-ms-permissions": "0751"}) },
		"a Blob put":   func() *Reply { return w.Blob().Put(files+"changes/blob", "data") },
		"a block": func() *Reply {
			return w.Blob().Write("PUT", files+"changes/blocks", "comp=block&blockid="+blockID("0"), "data")
		},
		"a lease": func() *Reply {
			return w.Blob().Call("PUT", files+"changes/leased", "comp=lease", Pairs{"x-ms-lease-action": "acquire", "x-ms-lease-duration": "-1"})
		},
		"a new key": func() *Reply { return n.api(token, "POST", "v1/me/keys", nil) },
	}
	// Edits take turns, and must not each wait for the database in theirs.
	for _, name := range []string{"A", "B", "C", "D", "E", "F"} {
		all["the new role "+name] = func() *Reply { return n.api(token, "POST", rolesPath, role(name, "other")) }
	}
	return all
}

// wantRefused sends all at once, and wants a prompt 503 for each.
func (r requests) wantRefused(t *testing.T) {
	t.Helper()
	names := slices.Sorted(maps.Keys(r))
	together(len(names), func(i int) bool {
		began := time.Now()
		if reply, took := r[names[i]](), time.Since(began); reply.Status != 503 || took > beforeClientsGiveUp {
			t.Errorf("%s got %d after %v, want a prompt 503: %s", names[i], reply.Status, took, reply.Body)
		}
		return true
	})
}

// wantUndelayed gives a slow machine three tries at each.
func (r requests) wantUndelayed(t *testing.T) {
	t.Helper()
	for name, send := range r {
		for try := 1; ; try++ {
			began := time.Now()
			if send().OK().WantText("reports/q1"); time.Since(began) < withoutWaiting {
				break
			} else if try == 3 {
				t.Fatalf("%s took %v", name, time.Since(began))
			}
		}
	}
}

// An outage begins, and returns what ends it.
type outage func(*testing.T, *servers.PostgresServer) (end func())

func eachOutage(t *testing.T, test func(t *testing.T, c *cluster, begin func() (end func()))) {
	t.Parallel()
	for name, begin := range map[string]outage{
		"stopped": func(t *testing.T, p *servers.PostgresServer) func() { p.Stop(); return func() { p.Start(t) } },
		"frozen":  func(t *testing.T, p *servers.PostgresServer) func() { p.Freeze(t); return p.Thaw },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			postgres := servers.StartPostgres(t)
			test(t, clusterOn(t, postgres, MinIO.NewStore(t, report, ledger)), func() func() { return begin(t, postgres) })
		})
	}
}

func TestWithoutTheDatabaseReadsGoOnAndChangesAreRefused(t *testing.T) {
	eachOutage(t, func(t *testing.T, c *cluster, begin func() func()) {
		nodes := c.start(2)
		n, h := nodes[0], newHolder(nodes[1], nodes[1], nodes[1])
		// Of the credentials, only a SAS's key is fetched at its first use.
		n.getSigned(report, h.signature).OK()
		n.issueKey("writer") // which has it load the other's keys now, and not in a moment
		reads, writes := lakehouseReads(n, h), changes(n, n.token(keyOf("writer")))
		before := c.stored(files)

		end := begin()
		reads.wantUndelayed(t)
		writes.wantRefused(t)
		reads.wantUndelayed(t)
		// Once the gateway has noticed, no change waits to find out again.
		Eventually(t, "changes are refused without a wait", func() bool {
			began := time.Now()
			writes.wantRefused(t)
			return time.Since(began) < withoutWaiting
		})
		n.reader().Get(ledger).Want(403)
		n.health("readyz").OK()
		if after := c.stored(files); !slices.Equal(after, before) {
			t.Errorf("refused changes have left %q in the store, want %q", after, before)
		}

		end()
		for name, send := range writes {
			Eventually(t, name+" succeeds", func() bool {
				reply := send()
				if reply.Status/100 != 2 && reply.Status != 503 {
					t.Fatalf("%s, sent again, got %d %s", name, reply.Status, reply.Body)
				}
				return reply.Status != 503
			})
		}
		nodes[1].writer().Get(files + "changes/flushed").WantBody("data")
		nodes[1].writer().Get(files + "changes/completed").WantBody("part")
	})
}

func TestAReplicaThatCannotConfirmItsPolicyRefusesEverything(t *testing.T) {
	eachOutage(t, func(t *testing.T, c *cluster, begin func() func()) {
		other, n := serve(t, c.folder(patient)), serve(t, c.folder(strict))
		h, token := newHolder(other, other, other), other.token(keyOf("writer"))
		h.await(n, allWork)
		all := lakehouseReads(n, h)
		maps.Copy(all, requests{
			"a put":       func() *Reply { return n.writer().Put(report, "") },
			"the buckets": func() *Reply { return n.writer().Get("") },
			"a token":     func() *Reply { return n.askForToken(h.issued) },
			"STS":         func() *Reply { return n.askSTS(h.token) },
			"an API read": func() *Reply { return n.api(token, "GET", rolesPath, nil) },
		})

		end := begin()
		n.awaitStatus(503, "it is not ready", func() *Reply { return n.health("readyz") })
		all.wantRefused(t)
		n.health("healthz").OK()

		// The replica is held still, so that it hears nothing of these changes as they are made.
		Check(t, n.process.Signal(syscall.SIGSTOP))
		end()
		c.apply(Files{rolesFile: roles(role("Ledgers", "ledgers"))})
		c.run(nil, "key", "revoke", h.issued.ID)
		// A poll sent during the outage may have been answered before the changes, and rightly counts until it is too old.
		time.Sleep(strict * time.Second)
		Check(t, n.process.Signal(syscall.SIGCONT))
		Eventually(t, "it serves again", func() bool {
			withdrawn, revoked := n.reader().Get(report).Status, n.with(h.issued).Get(ledger).Status
			if withdrawn == 200 || revoked == 200 {
				t.Fatalf("a withdrawn grant gets %d, and a revoked key %d", withdrawn, revoked)
			}
			return withdrawn == 403 && revoked == 403
		})
		n.awaitStatus(200, "it is ready", func() *Reply { return n.health("readyz") })
		n.awaitStatus(200, "it takes a write", func() *Reply { return n.writer().Put(files+"after", "") })
		n.awaitGrant(ledger, report)
		other.awaitGrant(ledger, report)
	})
}
