package state

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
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

// Name returns the end's address, the same for a file and a folder.
func (e RenameEnd) Name() string { return strings.TrimSuffix(e.Store+e.Key, "/") }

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
	return db.run(ctx, `INSERT INTO renames VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (id) DO UPDATE SET phase = excluded.phase`,
		r.ID, string(source), string(target), r.Phase, r.Source.Name(), r.Target.Name())
}

// RemoveRename forgets a rename that has ended.
func (db *DB) RemoveRename(ctx context.Context, id string) error {
	return db.run(ctx, `DELETE FROM renames WHERE id = $1`, id)
}

const selectRenames = `SELECT id, source, target, phase FROM renames `

var scanRename scanner[Rename] = func(scan func(...any) error) (r Rename, err error) {
	var source, target []byte
	if err = scan(&r.ID, &source, &target, &r.Phase); err == nil {
		err = errors.Join(json.Unmarshal(source, &r.Source), json.Unmarshal(target, &r.Target))
	}
	return r, err
}

// Renames returns those that have not ended.
func (db *DB) Renames(ctx context.Context) ([]Rename, error) {
	return scanRename.query(ctx, db, selectRenames)
}

// Rename returns one as it stands now, or nil if it has ended.
func (db *DB) Rename(ctx context.Context, id string) (*Rename, error) {
	return scanRename.one(ctx, db, selectRenames+`WHERE id = $1`, id)
}
