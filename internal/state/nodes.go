package state

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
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
	nodesByPath = `SELECT '', nodes.path, node, etag, size, next_node, unsettled
		FROM json_each($2) AS wanted CROSS JOIN nodes ON item = $1 AND nodes.path = wanted.value`
	insertNode  = `INSERT INTO nodes VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (item, path) DO `
	replaceNode = insertNode + `UPDATE SET node = excluded.node, etag = excluded.etag, size = excluded.size,
		next_node = excluded.next_node, unsettled = excluded.unsettled`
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
	encoded, err := json.Marshal(paths)
	if err != nil {
		return nil, err
	}
	// The query is short, and to make it cancellable costs two goroutines.
	nodes, err := scanNodes(db.nodesByPath.QueryContext(context.WithoutCancel(ctx), item, string(encoded)))
	byPath := make(map[string]Node, len(nodes))
	for _, n := range nodes {
		n.Item = item
		byPath[n.Path] = n
	}
	return byPath, err
}

// NodesBeneath returns a page of the nodes inside a folder, after a path.
func (db *DB) NodesBeneath(ctx context.Context, folder Node, after string, limit int) ([]Node, error) {
	return scanNodes(db.readers.QueryContext(ctx, selectNodes+`WHERE item = $1 AND path > $2 AND path < $3 ORDER BY path LIMIT $4`,
		folder.Item, max(after, folder.Path), end(folder.Path), limit))
}

// UnsettledNodes returns those of every item.
func (db *DB) UnsettledNodes(ctx context.Context) ([]Node, error) {
	return scanNodes(db.readers.QueryContext(ctx, selectNodes+`WHERE unsettled`))
}

func scanNodes(rows *sql.Rows, err error) ([]Node, error) {
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var nodes []Node
	for rows.Next() {
		var n Node
		if err := rows.Scan(&n.Item, &n.Path, &n.Current, &n.ETag, &n.Size, &n.Next, &n.Unsettled); err != nil {
			return nil, err
		}
		nodes = append(nodes, n)
	}
	return nodes, rows.Err()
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
	tx, err := db.sql.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	run := func(statement string, arguments ...any) {
		if err == nil {
			_, err = tx.ExecContext(ctx, statement, arguments...)
		}
	}
	for _, n := range edit.Remove {
		run(`DELETE FROM nodes WHERE item = $1 AND path >= $2 AND path < $3`, n.Item, n.Path, end(n.Path))
	}
	for _, n := range edit.RemoveUnchanged {
		run(`DELETE FROM nodes WHERE item = $1 AND path = $2 AND etag = $3 AND next_node = $4`, n.Item, n.Path, n.ETag, n.Next)
	}
	if c := edit.Copy; c != nil {
		run(`INSERT INTO nodes SELECT item, $4 || substr(path, length($2) + 1), node, etag, size,
			CASE WHEN $5 AND etag <> '' THEN node ELSE next_node END, unsettled
			FROM nodes WHERE item = $1 AND path > $2 AND path < $3`, c.Item, c.From, end(c.From), c.To, c.NewETags)
	}
	for _, n := range edit.Save {
		run(replaceNode, n.Item, n.Path, n.Current, n.ETag, n.Size, n.Next, n.Unsettled)
	}
	for _, n := range edit.Add {
		run(insertNode+`NOTHING`, n.Item, n.Path, n.Current, n.ETag, n.Size, n.Next, n.Unsettled)
	}
	if err != nil {
		return errors.Join(err, tx.Rollback())
	}
	return tx.Commit()
}
