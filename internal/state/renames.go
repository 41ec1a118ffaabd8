package state

import (
	"context"
	"encoding/json"
	"errors"
)

// A Rename is a move that has begun and not ended.
type Rename struct {
	ID             string
	Source, Target RenameEnd
	Phase          RenamePhase
}

// A RenameEnd is a file or a folder in a store. It holds no credential: the store is found
// again in the policy, by its address and its connection.
type RenameEnd struct {
	Store      string `json:"store"`
	Connection string `json:"connection,omitempty"`
	Key        string `json:"key"`
	Base       string `json:"base"`
	// ETag is that of the file which the rename replaces there, if any.
	ETag string `json:"etag,omitempty"`
}

// RenamePhase says what is left to do.
type RenamePhase string

// The phases. Copying leads to one of the other two.
const (
	Copying        RenamePhase = "copying"
	ClearingSource RenamePhase = "clearing-source"
	ClearingTarget RenamePhase = "clearing-target"
)

// SaveRename records a rename, or its new phase.
func (db *DB) SaveRename(ctx context.Context, r Rename) error {
	source, sourceErr := json.Marshal(r.Source)
	target, targetErr := json.Marshal(r.Target)
	if err := errors.Join(sourceErr, targetErr); err != nil {
		return err
	}
	_, err := db.sql.ExecContext(ctx, `INSERT INTO renames VALUES ($1, $2, $3, $4) ON CONFLICT (id) DO UPDATE SET phase = excluded.phase`,
		r.ID, string(source), string(target), r.Phase)
	return err
}

// RemoveRename forgets a rename that has ended.
func (db *DB) RemoveRename(ctx context.Context, id string) error {
	_, err := db.sql.ExecContext(ctx, `DELETE FROM renames WHERE id = $1`, id)
	return err
}

// Renames returns those that have not ended.
func (db *DB) Renames(ctx context.Context) ([]Rename, error) {
	rows, err := db.sql.QueryContext(ctx, `SELECT id, source, target, phase FROM renames`)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var renames []Rename
	for rows.Next() {
		var r Rename
		var source, target []byte
		if err := rows.Scan(&r.ID, &source, &target, &r.Phase); err != nil {
			return nil, err
		}
		if err := errors.Join(json.Unmarshal(source, &r.Source), json.Unmarshal(target, &r.Target)); err != nil {
			return nil, err
		}
		renames = append(renames, r)
	}
	return renames, rows.Err()
}
