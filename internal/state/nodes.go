package state

import (
	"context"
	"encoding/json"
	"slices"
	"strings"
)

// A Node is the owner and the ACLs of a file or a folder, in their encoded form.
type Node struct {
	// Path starts at the item's root, whose own is empty. A folder's ends in a slash.
	Item, Path string
	// Current is for a folder, or for the version of a file that has this ETag and size.
	Current, ETag string
	Size          int64
	// Next, unless empty, is for any other version: one is being written, and its ETag is not known yet.
	Next string
	// Unsettled marks a change here or beneath that has begun, and may not have ended.
	Unsettled bool
}

// IsFolder reports whether the node is a folder's.
func (n Node) IsFolder() bool { return n.Path == "" || strings.HasSuffix(n.Path, "/") }

const (
	selectNodes = `SELECT item, path, node, etag, size, next_node, unsettled FROM nodes `
	insertNode  = `INSERT INTO nodes VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (item, path) DO `
	replaceNode = insertNode + `UPDATE SET node = excluded.node, etag = excluded.etag, size = excluded.size,
		next_node = excluded.next_node, unsettled = excluded.unsettled`
)

// These look up each path of a JSON list. Both are put so that the planner cannot choose to read the whole item.
const (
	sqliteNodes = `SELECT '', nodes.path, node, etag, size, next_node, unsettled
		FROM json_each($2) AS wanted CROSS JOIN nodes WHERE item = $1 AND nodes.path = wanted.value`
	postgresNodes = `SELECT '', path, node, etag, size, next_node, unsettled
		FROM json_array_elements_text($2::json) AS wanted, LATERAL (SELECT * FROM nodes WHERE item = $1 AND path = wanted.value LIMIT 1) AS found`
)

// end returns the least path that is greater than all of a folder's subtree, or than a file.
func end(path string) string {
	if path == "" {
		return strings.Repeat("\U0010FFFF", 257) // longer than any key
	}
	if folder, ok := strings.CutSuffix(path, "/"); ok {
		return folder + "0"
	}
	return path + "\x01"
}

// Nodes returns those of the paths that have one, in one query.
func (db *DB) Nodes(ctx context.Context, item string, paths []string) (map[string]Node, error) {
	encoded, err := json.Marshal(append([]string{}, paths...)) // never null
	if err != nil {
		return nil, err
	}
	nodes, err := scanNode.query(ctx, db, db.nodesByPath, item, string(encoded))
	byPath := make(map[string]Node, len(nodes))
	for _, n := range nodes {
		n.Item = item
		byPath[n.Path] = n
	}
	return byPath, err
}

// NodesBeneath returns a page of the nodes inside a folder, after a path.
func (db *DB) NodesBeneath(ctx context.Context, folder Node, after string, limit int) ([]Node, error) {
	return scanNode.query(ctx, db, selectNodes+`WHERE item = $1 AND path > $2 AND path < $3 ORDER BY path LIMIT $4`,
		folder.Item, max(after, folder.Path), end(folder.Path), limit)
}

// UnsettledNodes returns those of every item.
func (db *DB) UnsettledNodes(ctx context.Context) ([]Node, error) {
	return scanNode.query(ctx, db, selectNodes+`WHERE unsettled`)
}

var scanNode scanner[Node] = func(scan func(...any) error) (n Node, err error) {
	err = scan(&n.Item, &n.Path, &n.Current, &n.ETag, &n.Size, &n.Next, &n.Unsettled)
	return n, err
}

// A NodeEdit is done in one step, in the order of its fields.
type NodeEdit struct {
	// Remove takes a folder's subtree with it.
	Remove []Node
	// RemoveUnchanged leaves a node that has been saved since it was read.
	RemoveUnchanged []Node
	// Copy is nil unless a folder is renamed.
	Copy *NodeCopy
	// Save replaces a node of the same path, and Add leaves it.
	Save, Add []Node
}

// A NodeCopy gives one folder the nodes that lie inside another.
type NodeCopy struct {
	Item, From, To string
	// NewETags is set if the files' ETags may not come along.
	NewETags bool
}

// EditNodes does an edit.
func (db *DB) EditNodes(ctx context.Context, edit NodeEdit) error {
	return db.transact(ctx, edit.within)
}

func (edit NodeEdit) within(t *transaction) {
	for _, n := range inOrder(edit.Remove) {
		t.run(`DELETE FROM nodes WHERE item = $1 AND path >= $2 AND path < $3`, n.Item, n.Path, end(n.Path))
	}
	for _, n := range inOrder(edit.RemoveUnchanged) {
		t.run(`DELETE FROM nodes WHERE item = $1 AND path = $2 AND etag = $3 AND next_node = $4`, n.Item, n.Path, n.ETag, n.Next)
	}
	if c := edit.Copy; c != nil {
		t.run(`INSERT INTO nodes SELECT item, $4 || substr(path, length($2) + 1), node, etag, size,
			CASE WHEN $5 AND etag <> '' THEN node ELSE next_node END, unsettled
			FROM nodes WHERE item = $1 AND path > $2 AND path < $3`, c.Item, c.From, end(c.From), c.To, c.NewETags)
	}
	for _, n := range inOrder(edit.Save) {
		t.run(replaceNode, n.Item, n.Path, n.Current, n.ETag, n.Size, n.Next, n.Unsettled)
	}
	for _, n := range inOrder(edit.Add) {
		t.run(insertNode+`NOTHING`, n.Item, n.Path, n.Current, n.ETag, n.Size, n.Next, n.Unsettled)
	}
}

// inOrder keeps two transactions from each locking a row that the other wants next.
func inOrder(nodes []Node) []Node {
	return slices.SortedStableFunc(slices.Values(nodes), func(a, b Node) int { return strings.Compare(a.Path, b.Path) })
}
