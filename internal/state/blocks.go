package state

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
)

// A Block is one piece of a blob that was committed from a list.
type Block struct {
	ID   string `json:"id"`
	Size int64  `json:"size"`
}

// SetBlocks records the blocks that one version of a blob is made of.
func (db *DB) SetBlocks(ctx context.Context, address, etag string, blocks []Block) error {
	encoded, err := json.Marshal(blocks)
	if err != nil {
		return err
	}
	_, err = db.sql.ExecContext(ctx, `
		INSERT INTO block_lists VALUES ($1, $2, $3) ON CONFLICT (address) DO UPDATE SET etag = excluded.etag, blocks = excluded.blocks`,
		address, etag, string(encoded))
	return err
}

// Blocks returns the blocks of a version, or none if it was written in another way.
func (db *DB) Blocks(ctx context.Context, address, etag string) (blocks []Block, err error) {
	var encoded []byte
	err = db.sql.QueryRowContext(ctx, `SELECT blocks FROM block_lists WHERE address = $1 AND etag = $2`, address, etag).Scan(&encoded)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	err = json.Unmarshal(encoded, &blocks)
	return blocks, err
}

// ForgetBlocks drops the lists at an address and beneath it.
func (db *DB) ForgetBlocks(ctx context.Context, address string) error {
	_, err := db.sql.ExecContext(ctx, `DELETE FROM block_lists WHERE address = $1 OR address > $1 || '/' AND address < $1 || '0'`, address)
	return err
}
