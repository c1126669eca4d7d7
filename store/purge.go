package store

import (
	"context"
	"time"
)

// Purge names all that one account of a source has left in the store.
type Purge struct {
	Source, Account              string
	CheckpointPrefix, MarkPrefix string
}

// Purge removes an account's checkpoints, marks, rejected input, receipts and messages.
// Keys stay, but for those of owed messages, which a backend can then bring
// again. It works in short transactions; after a failure, call it again.
func (db *DB) Purge(ctx context.Context, p Purge) error {
	// Checkpoints go first: one that outlived a key would keep its message from coming again.
	err := db.Update(ctx, func(tx *Tx) error {
		if err := tx.exec(`DELETE FROM checkpoint WHERE instr(name, ?) = 1`, p.CheckpointPrefix); err != nil {
			return err
		}
		if err := tx.exec(`DELETE FROM mark WHERE instr(name, ?) = 1`, p.MarkPrefix); err != nil {
			return err
		}
		if err := tx.purgeReceipts(p); err != nil {
			return err
		}
		return tx.exec(`DELETE FROM rejection WHERE source = ? AND account = ?`, p.Source, p.Account)
	})
	if err != nil {
		return err
	}
	const find = `SELECT r.seq FROM receipt r INDEXED BY receipt_by_channel
		WHERE r.channel IN (SELECT id FROM channel WHERE source = ?3 AND uid = ?4) AND ` + deliverableSQL + ` AND r.seq > ?1 ORDER BY r.seq LIMIT ?2`
	if err := db.inBatches(ctx, find, []any{p.Source, p.Account}, (*Tx).purgeMessages); err != nil {
		return err
	}
	// Products may have acknowledged more meanwhile.
	if err := db.Update(ctx, func(tx *Tx) error { return tx.purgeReceipts(p) }); err != nil {
		return err
	}
	if err := db.pruneChannels(ctx); err != nil {
		return err
	}
	return db.dropStaleIndex(ctx)
}

func (tx *Tx) purgeMessages(seqs []int64) error {
	const among = ` IN (SELECT value FROM json_each(?))`
	all := jsonList(seqs)
	// A product has had these, so they do not count as owed.
	if err := tx.exec(`DELETE FROM set_aside WHERE seq`+among, all); err != nil {
		return err
	}
	if err := tx.exec(`DELETE FROM redelivery WHERE NOT moved AND original`+among, all); err != nil {
		return err
	}
	owed, err := tx.seqs(`SELECT r.seq FROM receipt r WHERE r.seq`+among+` AND `+hasContentSQL+` AND `+owedSQL, all)
	if err != nil {
		return err
	}
	if err := tx.exec(`DELETE FROM redelivery WHERE original`+among, all); err != nil {
		return err
	}
	// Deleted before any subscription was made, a message is owed to none.
	err = tx.exec(`UPDATE receipt AS r SET state = `+stateDeleted+`, last_subscription = 0, trash = NULL WHERE seq`+among+` AND `+hasContentSQL, all)
	if err != nil {
		return err
	}
	if err := tx.dropContent(seqs, time.Time{}); err != nil || len(owed) == 0 {
		return err
	}
	const anyAge = 1<<63 - 1
	return tx.dropKeys(owed, anyAge)
}
