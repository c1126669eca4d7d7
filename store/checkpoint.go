package store

import (
	"context"
	"errors"
)

// In formats 1 and 2, checkpoints were in the table state, under names with this prefix.
const legacyCheckpointPrefix = "checkpoint\n"

// Checkpoint returns how far a source has read, or "" if nothing is saved under this name.
func (db *DB) Checkpoint(ctx context.Context, name string) (value string, err error) {
	err = db.query(ctx, `SELECT value FROM checkpoint WHERE name = ?`, []any{name}, into(&value))
	return value, err
}

// SetCheckpoint saves how far a source has read, together with the messages up to
// there. A salvage drops all checkpoints, so that sources fetch again what it lost.
func (tx *Tx) SetCheckpoint(name, value string) error {
	return tx.exec(`INSERT INTO checkpoint VALUES (?, ?) ON CONFLICT DO UPDATE SET value = excluded.value`, name, value)
}

// CheckpointNames returns, in order, the names of checkpoints that have this prefix.
func (db *DB) CheckpointNames(ctx context.Context, prefix string) ([]string, error) {
	return list(ctx, db, `SELECT name FROM checkpoint WHERE instr(name, ?) = 1 ORDER BY name`, []any{prefix}, only[string])
}

// RenameCheckpoint gives a checkpoint another name. If that name is taken, the checkpoint is dropped.
func (tx *Tx) RenameCheckpoint(from, to string) error {
	return errors.Join(
		tx.exec(`UPDATE OR IGNORE checkpoint SET name = ? WHERE name = ?`, to, from),
		tx.exec(`DELETE FROM checkpoint WHERE name = ?`, from))
}
