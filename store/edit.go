package store

import (
	"context"
	"time"
)

// Bulk changes commit this many rows at a time, so that intake never waits long.
const stepRows = 500

// One selects the message with this seq.
func One(seq int64) Query { return Query{After: seq - 1, Before: seq + 1} }

// MarkRead marks the messages that q selects as read, or as unread.
func (db *DB) MarkRead(ctx context.Context, q Query, read bool) error {
	q.Unread = q.Unread || read
	return db.eachPage(ctx, q, stepRows, func(seqs []int64) error {
		return db.exec(ctx, `UPDATE receipt AS r SET is_read = ? WHERE seq IN (SELECT value FROM json_each(?)) AND `+currentSQL,
			read, jsonList(seqs))
	})
}

// Delete takes the messages that q selects out of the history. Their keys stay
// seen, and those still owed to a subscription are still delivered, but not
// to one that is made later. With q.Current, each takes its earlier revisions with it.
func (db *DB) Delete(ctx context.Context, q Query) error {
	return db.eachPage(ctx, q, stepRows, func(seqs []int64) error {
		return db.Update(ctx, func(tx *Tx) error {
			var err error
			if q.Current {
				seqs, err = tx.withEarlier(seqs)
				if err != nil {
					return err
				}
			}
			err = tx.exec(`UPDATE receipt SET state = `+stateDeleted+`, last_subscription = (SELECT coalesce(max(id), 0) FROM subscription)
				WHERE seq IN (SELECT value FROM json_each(?)) AND state = `+stateKept, jsonList(seqs))
			if err != nil {
				return err
			}
			return tx.dropContent(seqs, time.Time{})
		})
	})
}
