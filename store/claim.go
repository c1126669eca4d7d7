package store

import (
	"context"
	"errors"
)

// The flag is in the table state, which every format has, so it can be set before an upgrade.
const (
	claimedState   = `'id claimed'`
	markClaimedSQL = `INSERT OR IGNORE INTO state VALUES (` + claimedState + `, '')`
)

// ClaimID offers the store's id to a hub as its own, once. A store that has
// given it away, or that was restored from a backup, offers "", since its
// copies may be on other desktops. The claim holds only if keep succeeds.
func (db *DB) ClaimID(ctx context.Context, keep func(id string) error) error {
	return db.Update(ctx, func(tx *Tx) error {
		var id string
		err := tx.query(`SELECT store_id FROM meta WHERE NOT EXISTS (SELECT 1 FROM state WHERE name = `+claimedState+`)`, nil, into(&id))
		if err != nil {
			return err
		}
		if err := keep(id); err != nil {
			return err
		}
		return tx.exec(markClaimedSQL)
	})
}

// markIfRestored sets the flag in a restored backup. A backup of any format is not
// in WAL mode, while every store that has been opened for writing is.
func markIfRestored(ctx context.Context, path string) error {
	file, err := openFile(path, "ro")
	if err != nil {
		return err
	}
	var mode string
	err = file.QueryRowContext(ctx, `PRAGMA journal_mode`).Scan(&mode)
	if err = errors.Join(err, file.Close()); err != nil || mode == "wal" {
		return err
	}
	return execOnce(ctx, path, "rw", markClaimedSQL)
}
