package state

import (
	"context"
	"encoding/json"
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
	return db.run(ctx, `
		INSERT INTO block_lists VALUES ($1, $2, $3) ON CONFLICT (address) DO UPDATE SET etag = excluded.etag, blocks = excluded.blocks`,
		address, etag, string(encoded))
}

// Blocks returns the blocks of a version, or none if it was written in another way.
func (db *DB) Blocks(ctx context.Context, address, etag string) (blocks []Block, err error) {
	encoded, err := scanText.one(ctx, db, `SELECT blocks FROM block_lists WHERE address = $1 AND etag = $2`, address, etag)
	if encoded != nil {
		err = json.Unmarshal([]byte(*encoded), &blocks)
	}
	return blocks, err
}

// ForgetBlocks drops the lists at an address and beneath it.
func (db *DB) ForgetBlocks(ctx context.Context, address string) error {
	return db.run(ctx, `DELETE FROM block_lists WHERE `+inTree("address"), address)
}
