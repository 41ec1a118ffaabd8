package replicas

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	. "lakegate/test/harness"
	"lakegate/test/servers"
)

// awaitGrant waits until the reader gets one file, which must have cost them the other.
func (n *node) awaitGrant(open, closed string) {
	n.t.Helper()
	n.awaitStatus(200, "the reader gets "+open, func() *Reply { return n.reader().Get(open) })
	n.reader().Get(closed).Want(403)
}

func TestAPolicyChangeReachesEveryReplica(t *testing.T) {
	cluster := newCluster(t)
	nodes := cluster.start(3)
	cluster.apply(Files{rolesFile: roles(role("Ledgers", "ledgers"))})
	for _, n := range nodes {
		n.awaitGrant(ledger, report)
	}
	nodes[0].api(nodes[1].token(keyOf("writer")), "PUT", rolesPath, roles(role("Reports", "reports"))).OK()
	nodes[0].reader().Get(ledger).Want(403)
	for _, n := range nodes {
		n.awaitGrant(report, ledger)
	}
}

func TestEditsThroughSeveralReplicasAreAllKept(t *testing.T) {
	const edits = 12
	nodes := newCluster(t).start(3)
	token := nodes[0].token(keyOf("writer"))
	wantRoles, wantBuckets := []string{"Reports"}, []string{"sales"}
	for i := range edits {
		wantRoles, wantBuckets = append(wantRoles, fmt.Sprintf("Role%02d", i)), append(wantBuckets, fmt.Sprintf("scratch-%02d", i))
	}
	replies := together(2*edits, func(i int) *Reply {
		if i < edits {
			return nodes[i%3].api(token, "POST", rolesPath, role(wantRoles[i+1], "ledgers"))
		}
		return nodes[i%3].writer().Put(wantBuckets[i-edits+1], "")
	})
	for i := range edits {
		replies[i].Want(201)
		replies[edits+i].OK()
	}
	for _, n := range nodes {
		Eventually(t, "every role and bucket is there", func() bool {
			return slices.Equal(n.roleNames(token), wantRoles) && slices.Equal(n.writer().Get("").OK().Field("Name"), wantBuckets)
		})
	}
	nodes[1].writer().Put("scratch-00/file", "content").OK()
	nodes[2].writer().Get(files + "buckets/scratch-00/file").WantBody("content")
}

func TestOneOfSeveralEditsOfAVersionWins(t *testing.T) {
	nodes := newCluster(t).start(3)
	token := nodes[0].token(keyOf("writer"))
	winner := oneWinner(t, together(6, func(i int) *Reply {
		return nodes[i%3].api(token, "POST", rolesPath, role("Contested", fmt.Sprint("folder", i)))
	}), 409)
	for _, n := range nodes {
		n.api(token, "GET", rolesPath+"/Contested", nil).OK().WantText(fmt.Sprint("folder", winner))
	}
}

func TestReplicasStartTogetherOnAnEmptyDatabase(t *testing.T) {
	cluster := unapplied(t, servers.Postgres, MinIO.NewStore(t, report))
	// They all race to make the schema, and then have nothing to serve.
	for _, output := range together(4, func(int) string {
		output, _ := command(t, cluster.dir, nil, "serve").CombinedOutput() // the text tells
		return string(output)
	}) {
		if !strings.Contains(output, "holds no policy yet") {
			t.Fatalf("a replica says: %s", output)
		}
	}
	cluster.run(nil, "apply")

	// Now they race to make the first keys.
	nodes := cluster.start(4)
	for _, reply := range together(4, func(i int) *Reply { return nodes[i].askForToken(keyOf("reader")) }) {
		for _, n := range nodes {
			n.bearing(tokenIn(t, reply)).Call("GET", report, "").WantBody(report)
		}
	}
}

func TestAReplicaThatCannotLoadAVersionRefusesUntilARestore(t *testing.T) {
	t.Parallel()
	const secret = "NEWCOMER_SECRET=newcomer-secret"
	cluster := newCluster(t)
	having, lacking := serve(t, cluster.folder(patient), secret), serve(t, cluster.folder(strict))
	lacking.awaitGrant(report, ledger)

	principals := Users("writer", "reader")
	principals["servicePrincipals"] = []Object{{"name": "newcomer", "accessKeys": []Object{{"id": "newcomer", "secret": Object{"env": "NEWCOMER_SECRET"}}}}}
	cluster.apply(Files{"principals.json": principals, rolesFile: roles(role("Ledgers", "ledgers"))}, secret)
	having.awaitGrant(ledger, report)
	Eventually(t, "the log names the secret", func() bool { return strings.Contains(lacking.log.String(), "NEWCOMER_SECRET") })
	lacking.awaitStatus(503, "it is not ready", func() *Reply { return lacking.health("readyz") })
	lacking.reader().Get(report).Want(503)
	lacking.health("healthz").OK().WantText(`"policyValid":false`)
	having.health("readyz").OK()

	cluster.run(nil, "restore", "1")
	having.awaitGrant(report, ledger)
	lacking.awaitGrant(report, ledger)
	lacking.health("healthz").OK().WantText(`"policyValid":true`)
}

// BenchmarkPropagation times an edit from its request to one replica until two others enforce it.
func BenchmarkPropagation(b *testing.B) {
	nodes := newCluster(b).start(3)
	token := nodes[0].token(keyOf("writer"))
	var times []time.Duration
	for b.Loop() {
		folder, began := []string{"ledgers", "reports"}[len(times)%2], time.Now()
		nodes[0].api(token, "PUT", rolesPath, roles(role("Either", folder))).OK()
		for _, n := range nodes[1:] {
			for n.reader().Head(files+folder+"/q1").Status != 200 {
				if time.Sleep(time.Millisecond); time.Since(began) > time.Minute {
					b.Fatal("the edit does not arrive")
				}
			}
		}
		times = append(times, time.Since(began))
	}
	b.ReportMetric(median(times).Seconds()*1000, "median-ms")
	b.ReportMetric(slices.Max(times).Seconds()*1000, "worst-ms")
}

func median(times []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(times))[len(times)/2]
}
