package state

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func nodesAt(paths ...string) (nodes []Node) {
	for _, path := range paths {
		nodes = append(nodes, Node{Item: "item", Path: path, Current: "node"})
	}
	return nodes
}

func TestNodes(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		ctx, db, root := t.Context(), open.must(t), Node{Item: "item"}
		file := Node{Item: "item", Path: `é/"f\`, Current: "node", ETag: "e", Size: 1 << 40, Next: "next", Unsettled: true}
		others := nodesAt("É/f", "é", "é-f", "é/", "é0")
		check(t, db.EditNodes(ctx, NodeEdit{Save: append([]Node{file, {Item: "other", Path: "é/g"}}, others...), Add: nodesAt(file.Path)}))
		got(db.Nodes(ctx, "item", []string{file.Path, "é", "é/g", "é"})).want(t, map[string]Node{file.Path: file, "é": others[1]})
		got(db.Nodes(ctx, "item", nil)).want(t, map[string]Node{})
		got(db.UnsettledNodes(ctx)).want(t, []Node{file})
		got(db.NodesBeneath(ctx, others[3], "", 10)).want(t, []Node{file})
		got(db.NodesBeneath(ctx, root, "É/f", 2)).want(t, others[1:3])

		check(t, db.EditNodes(ctx, NodeEdit{Copy: &NodeCopy{Item: "item", From: "é/", To: "\U0010FFFF/", NewETags: true}}))
		check(t, db.EditNodes(ctx, NodeEdit{Remove: nodesAt("é/", "é"), RemoveUnchanged: []Node{others[0], {Item: "item", Path: "é0", ETag: "other"}}}))
		file.Path, file.Next = "\U0010FFFF/\"f\\", "node"
		got(db.NodesBeneath(ctx, root, "", 10)).want(t, []Node{others[2], others[4], file})
	})
}

func TestAnEditOfNodesIsOneStep(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		ctx, db, nodes := t.Context(), open.must(t), nodesAt("a/f", "b/f", "c")
		check(t, db.EditNodes(ctx, NodeEdit{Save: nodes}))
		if db.EditNodes(ctx, NodeEdit{Remove: nodes[2:], Copy: &NodeCopy{Item: "item", From: "a/", To: "b/"}}) == nil {
			t.Error("a copy replaced a node")
		}
		got(db.NodesBeneath(ctx, Node{Item: "item"}, "", 10)).want(t, nodes)
	})
}

func TestEditsInOppositeOrdersBothGoThrough(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		db, orders := open.must(t), [2][]Node{}
		for i := range 100 {
			orders[0] = append(orders[0], nodesAt(fmt.Sprint(i))...)
		}
		orders[1] = slices.Clone(orders[0])
		slices.Reverse(orders[1])
		check(t, together(2, func(i int) error { return db.EditNodes(t.Context(), NodeEdit{Save: orders[i]}) }))
	})
}

func TestPostgresFindsATrailWithoutReadingTheWholeItem(t *testing.T) {
	t.Parallel()
	db := newPostgres(t).must(t)
	check(t, db.run(t.Context(), `INSERT INTO nodes SELECT 'item', n, 'node', '', 0, '', false FROM generate_series(1, 5000) AS n; ANALYZE nodes`))
	plan := got(scanText.query(t.Context(), db, `EXPLAIN `+postgresNodes, "item", `["1", "2"]`)).ok(t)
	if text := strings.Join(plan, "\n"); strings.Contains(text, "Seq Scan") {
		t.Error(text)
	}
}
