package store

import (
	"context"
	"database/sql"
)

// Press is the last time that a button of a message was pressed. It is kept as long as the message's text.
type Press struct {
	Button int   // its place among the message's actions, from 0
	At     int64 // in Unix seconds
	// Cause and Cure are those of a failure. Cause is empty if there was none.
	Cause, Cure string
	// Detail belongs to the failure, or else is the status of a request's response.
	Detail string
}

// RecordPress replaces the button's earlier press. It does nothing if the message is gone.
func (db *DB) RecordPress(ctx context.Context, seq int64, p Press) error {
	return db.exec(ctx, `INSERT OR REPLACE INTO press SELECT seq, ?, ?, ?, ?, ? FROM content WHERE seq = ?`,
		p.Button, p.At, p.Cause, p.Cure, p.Detail, seq)
}

// Presses returns those of a message, in the order of its buttons.
func (db *DB) Presses(ctx context.Context, seq int64) (presses []Press, err error) {
	err = db.query(ctx, `SELECT button, at, cause, cure, detail FROM press WHERE seq = ? ORDER BY button`, []any{seq}, func(rows *sql.Rows) error {
		var p Press
		err := rows.Scan(&p.Button, &p.At, &p.Cause, &p.Cure, &p.Detail)
		presses = append(presses, p)
		return err
	})
	return presses, err
}
