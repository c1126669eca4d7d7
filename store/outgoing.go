package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"maps"
	"time"
)

// The causes of a [Loss] of receipts.
const (
	lossReceiptsOverflowed = "Only receipts are lost: too many were waiting, and the oldest were dropped"
	lossReceiptsRefused    = "Only receipts are lost: their server refused them as malformed or too large"
)

// maxWaitingBytes bounds each source's receipts: 200,000 to 800,000 with UUIDs as their msgids.
const maxWaitingBytes = 32 << 20

// SetReceiptSources says of each source in the config whether it asks for receipts.
// One that is not named stays as it was, since a config can be away for a moment.
func (db *DB) SetReceiptSources(ctx context.Context, asks map[string]bool) error {
	if same, err := db.hasReceiptSources(ctx, asks); err != nil || same {
		return err
	}
	return db.Update(ctx, func(tx *Tx) error {
		if err := tx.exec(`UPDATE receipt_source SET unused_since = unixepoch() WHERE unused_since IS NULL`); err != nil {
			return err
		}
		for name, on := range asks {
			change := `UPDATE receipt_source SET recording = FALSE WHERE name = ? AND recording`
			if on {
				change = `INSERT INTO receipt_source (name, recording) VALUES (?, TRUE) ON CONFLICT DO UPDATE SET recording = TRUE, unused_since = NULL`
			}
			if err := tx.exec(change, name); err != nil {
				return err
			}
		}
		return nil
	})
}

// hasReceiptSources reports whether SetReceiptSources would change nothing.
func (db *DB) hasReceiptSources(ctx context.Context, asks map[string]bool) (bool, error) {
	missing := maps.Clone(asks)
	maps.DeleteFunc(missing, func(_ string, on bool) bool { return !on })
	same := true
	err := db.query(ctx, `SELECT name, recording, unused_since IS NULL FROM receipt_source`, nil, func(rows *sql.Rows) error {
		var name string
		var recording, used bool
		err := rows.Scan(&name, &recording, &used)
		on, named := asks[name]
		same = same && used == on && (!named || recording == on)
		delete(missing, name)
		return err
	})
	return same && len(missing) == 0, err
}

// ReceiptGroup is receipts that differ only in their msgid.
type ReceiptGroup struct {
	ID       int64
	App, UID string
	Event    Event
	At       int64 // Unix seconds
	// MsgIDs is a JSON array of the ids that the backend gave.
	MsgIDs json.RawMessage
}

// WaitingReceipts calls take with a source's receipts, oldest first, until it returns
// false. An account that is not empty selects the receipts with that uid.
func (db *DB) WaitingReceipts(ctx context.Context, source, account string, take func(ReceiptGroup) bool) error {
	where, args := `source = ?`, []any{source}
	if account != "" {
		where, args = `source = ? AND uid = ?`, []any{source, account}
	}
	return db.query(ctx, `SELECT id, appname, uid, event, at, msgids FROM outgoing_receipt WHERE `+where+` ORDER BY id`, args, func(rows *sql.Rows) error {
		var g ReceiptGroup
		if err := rows.Scan(&g.ID, &g.App, &g.UID, &g.Event, &g.At, (*[]byte)(&g.MsgIDs)); err != nil {
			return err
		}
		if !take(g) {
			return errEnough
		}
		return nil
	})
}

// RemoveReceipts removes the groups that a server has taken.
func (db *DB) RemoveReceipts(ctx context.Context, ids []int64) error {
	return db.exec(ctx, `DELETE FROM outgoing_receipt WHERE id IN (SELECT value FROM json_each(?))`, jsonList(ids))
}

// DropReceipts removes the groups that a server has refused, and notes the loss.
func (db *DB) DropReceipts(ctx context.Context, ids []int64) error {
	return db.Update(ctx, func(tx *Tx) error { return tx.dropReceipts(ids, lossReceiptsRefused) })
}

// dropReceipts takes groups of one source.
func (tx *Tx) dropReceipts(ids []int64, cause string) error {
	const chosen = ` FROM outgoing_receipt WHERE id IN (SELECT value FROM json_each(?))`
	loss := Loss{Cause: cause}
	err := tx.query(`SELECT source, min(at), max(at)`+chosen+` GROUP BY source`, []any{jsonList(ids)}, into(&loss.Source, &loss.From, &loss.To))
	if err != nil || loss.Source == "" {
		return err
	}
	if err := tx.exec(`DELETE`+chosen, jsonList(ids)); err != nil {
		return err
	}
	return tx.AddLoss(loss)
}

// dropOverflow drops the oldest receipts of each source that has too many.
func (tx *Tx) dropOverflow() error {
	for {
		var source string
		var excess int64
		err := tx.query(`SELECT name, waiting - ?1 FROM receipt_source WHERE waiting > ?1 LIMIT 1`, []any{maxWaitingBytes}, into(&source, &excess))
		if err != nil || excess == 0 {
			return err
		}
		var oldest []int64
		err = tx.query(`SELECT id, size FROM outgoing_receipt WHERE source = ? ORDER BY id`, []any{source}, func(rows *sql.Rows) error {
			if excess <= 0 {
				return errEnough
			}
			var id, size int64
			err := rows.Scan(&id, &size)
			oldest = append(oldest, id)
			excess -= size
			return err
		})
		if err != nil || len(oldest) == 0 {
			return err
		}
		if err := tx.dropReceipts(oldest, lossReceiptsOverflowed); err != nil {
			return err
		}
	}
}

// pruneOutgoing forgets the sources that have not asked for receipts since a time, and what they left.
func (db *DB) pruneOutgoing(ctx context.Context, before time.Time) error {
	return db.Update(ctx, func(tx *Tx) error {
		if err := tx.exec(`DELETE FROM outgoing_receipt WHERE source IN (SELECT name FROM receipt_source WHERE unused_since < ?)`, before.Unix()); err != nil {
			return err
		}
		if err := tx.exec(`DELETE FROM receipt_source WHERE unused_since < ?`, before.Unix()); err != nil {
			return err
		}
		return tx.exec(`DELETE FROM failed_delivery WHERE at < ?`, before.Unix())
	})
}

// purgeReceipts removes an account's receipts, also those that are only scheduled.
func (tx *Tx) purgeReceipts(p Purge) error {
	const ofAccount = ` AS x WHERE EXISTS (SELECT 1 FROM receipt r CROSS JOIN channel c ON c.id = r.channel
		WHERE r.seq = x.seq AND c.source = ? AND c.uid = ?)`
	for _, rows := range []string{`scheduled_receipt` + ofAccount, `failed_delivery` + ofAccount, `outgoing_receipt WHERE source = ? AND uid = ?`} {
		if err := tx.exec(`DELETE FROM `+rows, p.Source, p.Account); err != nil {
			return err
		}
	}
	return nil
}
