package store

import "context"

// State returns a small named value, or "" if there is none.
func (db *DB) State(ctx context.Context, name string) (value string, err error) {
	err = db.query(ctx, `SELECT value FROM state WHERE name = ?`, []any{name}, into(&value))
	return value, err
}

// SetState saves a small named value.
func (db *DB) SetState(ctx context.Context, name, value string) error {
	return db.Update(ctx, func(tx *Tx) error { return tx.SetState(name, value) })
}

// SetState saves a small named value with the rest of the transaction, as a
// source's checkpoint needs.
func (tx *Tx) SetState(name, value string) error {
	return tx.exec(`INSERT INTO state VALUES (?, ?) ON CONFLICT DO UPDATE SET value = excluded.value`, name, value)
}

// Mark returns the note that was last saved under a name, or "".
func (db *DB) Mark(ctx context.Context, name string) (value string, err error) {
	err = db.query(ctx, `SELECT value FROM mark WHERE name = ?`, []any{name}, into(&value))
	return value, err
}

// SetMark saves a note of which there can be very many. It is kept as long as a key.
func (tx *Tx) SetMark(name, value string) error {
	return tx.exec(`INSERT INTO mark VALUES (?, ?, unixepoch()) ON CONFLICT DO UPDATE SET value = excluded.value, at = excluded.at`, name, value)
}
