package store

import (
	"context"
	"time"
)

// RecentKeys is [DB.RecentDigests] without the digests.
//
// Deprecated: Use [DB.RecentDigests].
func (db *DB) RecentKeys(ctx context.Context, limit int, since time.Time, each func(Key, Receipt)) error {
	return db.RecentDigests(ctx, limit, since, func(key Key, receipt Receipt, _ Digest) { each(key, receipt) })
}

// SetState saves a small named value with the rest of the transaction. It counts
// as a checkpoint: [DB.State] reads it, and a salvage drops it.
//
// Deprecated: Use [Tx.SetCheckpoint], or [Tx.SaveState] for a value that a salvage should keep.
func (tx *Tx) SetState(name, value string) error {
	if err := tx.exec(`DELETE FROM state WHERE name = ?`, name); err != nil {
		return err
	}
	return tx.SetCheckpoint(name, value)
}
