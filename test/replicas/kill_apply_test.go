package replicas

import (
	"testing"

	"github.com/jackc/pgx/v5"

	. "lakegate/test/harness"
)

// An apply is the one save that spans files. A lock stops it where its version is written and its files are not.
func TestAKilledApplyLeavesNoPartOfItsVersion(t *testing.T) {
	cluster := newCluster(t)
	n, versions := cluster.start(1)[0], cluster.run(nil, "versions")
	database, err := pgx.Connect(t.Context(), cluster.settings["database"].(string))
	Check(t, err)
	defer database.Close(t.Context())
	_, err = database.Exec(t.Context(), `BEGIN; LOCK policy_files IN SHARE MODE`)
	Check(t, err)

	Files{"principals.json": Users("writer", "reader", "newcomer"), rolesFile: roles(role("Ledgers", "ledgers"))}.Write(t, cluster.dir)
	apply := command(t, cluster.dir, nil, "apply")
	Check(t, apply.Start())
	Eventually(t, "the apply waits to write its files", func() (waits bool) {
		Check(t, database.QueryRow(t.Context(), `SELECT EXISTS (SELECT FROM pg_locks WHERE relation = 'policy_files'::regclass AND NOT granted)`).Scan(&waits))
		return waits
	})
	Check(t, apply.Process.Kill())
	_ = apply.Wait() // it was killed
	_, err = database.Exec(t.Context(), `ROLLBACK`)
	Check(t, err)

	if after := cluster.run(nil, "versions"); after != versions {
		t.Errorf("the versions are\n%swant\n%s", after, versions)
	}
	for _, n := range []*node{n, cluster.start(1)[0]} {
		n.reader().Get(report).OK()
		n.with(keyOf("newcomer")).Get("").Want(403)
	}
	cluster.run(nil, "apply")
	n.awaitGrant(ledger, report)
	n.with(keyOf("newcomer")).Get("").OK()
}
