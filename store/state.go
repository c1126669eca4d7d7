package store

import (
	"context"
	"strings"
)

// State returns a small named value, or "" if there is none. It finds checkpoints too.
func (db *DB) State(ctx context.Context, name string) (value string, err error) {
	err = db.query(ctx, `SELECT value FROM state WHERE name = ?1 UNION ALL SELECT value FROM checkpoint WHERE name = ?1 LIMIT 1`,
		[]any{name}, into(&value))
	return value, err
}

// SetState saves a small named value, such as the window's size. A salvage keeps
// it, so a source's position belongs in [Tx.SetCheckpoint].
func (db *DB) SetState(ctx context.Context, name, value string) error {
	return db.Update(ctx, func(tx *Tx) error { return tx.SaveState(name, value) })
}

// SaveState is [DB.SetState] as part of a larger transaction.
func (tx *Tx) SaveState(name, value string) error {
	if strings.HasPrefix(name, legacyCheckpointPrefix) {
		return tx.SetCheckpoint(name, value)
	}
	if err := tx.exec(`DELETE FROM checkpoint WHERE name = ?`, name); err != nil {
		return err
	}
	return tx.exec(`INSERT INTO state VALUES (?, ?) ON CONFLICT DO UPDATE SET value = excluded.value`, name, value)
}

// Mark returns the note that was last saved under a name, or "".
func (db *DB) Mark(ctx context.Context, name string) (value string, err error) {
	err = db.query(ctx, `SELECT value FROM mark WHERE name = ?`, []any{name}, into(&value))
	return value, err
}

// SetMark saves a source's note, such as one for each topic. Notes can be many, so
// they are pruned after the keys' retention.
func (tx *Tx) SetMark(name, value string) error {
	return tx.exec(`INSERT INTO mark VALUES (?, ?, unixepoch()) ON CONFLICT DO UPDATE SET value = excluded.value, at = excluded.at`, name, value)
}
