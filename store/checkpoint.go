package store

import (
	"context"
	"errors"
)

// StateNames returns, in order, the names of the values whose name has this prefix.
func (db *DB) StateNames(ctx context.Context, prefix string) ([]string, error) {
	return list(ctx, db, `SELECT name FROM state WHERE instr(name, ?) = 1 ORDER BY name`, []any{prefix}, only[string])
}

// RenameState gives a value another name. If that name has a value, it keeps it.
func (tx *Tx) RenameState(from, to string) error {
	return errors.Join(
		tx.exec(`UPDATE OR IGNORE state SET name = ? WHERE name = ?`, to, from),
		tx.exec(`DELETE FROM state WHERE name = ?`, from))
}
