package state

import "context"

// NeverCommitted returns the names of the files that no version of the policy holds with that content.
func (db *DB) NeverCommitted(ctx context.Context, files map[string][]byte) ([]string, error) {
	names, texts := []string{}, [][]byte{}
	for name, data := range files {
		names, texts = append(names, name), append(texts, append([]byte{}, data...))
	}
	return scanText.query(ctx, db, `SELECT name FROM unnest($1::text[], $2::bytea[]) AS file (name, data)
		WHERE NOT EXISTS (SELECT FROM policy_files WHERE name = file.name AND data = file.data)`, names, texts)
}
