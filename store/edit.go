package store

import (
	"context"
	"database/sql"
	"slices"
	"time"
)

// Bulk changes commit this many rows at a time, so that intake never waits long.
const stepRows = 500

// amongSQL is true of a receipt r whose seq is in the list ?1.
const amongSQL = `r.seq IN (SELECT value FROM json_each(?1))`

// One selects the message with this seq.
func One(seq int64) Query { return Query{After: seq - 1, Before: seq + 1} }

// MarkRead marks the messages that q selects as read, or as unread.
func (db *DB) MarkRead(ctx context.Context, q Query, read bool) error {
	return db.MarkSelection(ctx, Selection{Query: q}, read)
}

// MarkSelection marks the selected messages as read, or as unread.
func (db *DB) MarkSelection(ctx context.Context, s Selection, read bool) error {
	s.Query.Unread = s.Query.Unread || read
	return db.eachSelected(ctx, s, func(seqs []int64) error {
		return db.exec(ctx, `UPDATE receipt AS r NOT INDEXED SET is_read = ?2 WHERE `+amongSQL+` AND `+currentSQL, jsonList(seqs), read)
	})
}

// Delete takes the messages that q selects out of the history. Their keys stay
// seen, and those still owed to a subscription are still delivered, but not
// to one that is made later. With q.Current, each takes its earlier revisions with it.
// A starred message goes only if q is [One], or asks for starred ones.
func (db *DB) Delete(ctx context.Context, q Query) error {
	named := q.Starred || q.Before == q.After+2
	_, err := db.remove(ctx, Selection{Query: q}, !named, sql.NullInt64{})
	return err
}

// remove deletes the selected messages, for good or into a trash. It returns how
// many went, without the earlier revisions that went with them.
func (db *DB) remove(ctx context.Context, s Selection, keepStarred bool, trash sql.NullInt64) (count int64, err error) {
	step := func(seqs []int64, keepStarred bool) (gone []int64, err error) {
		err = db.Update(ctx, func(tx *Tx) error {
			gone, err = tx.seqs(`UPDATE receipt AS r SET state = `+stateDeleted+`, trash = ?2,
				last_subscription = (SELECT coalesce(max(id), 0) FROM subscription)
				WHERE `+amongSQL+` AND state = `+stateKept+` AND NOT (starred AND ?3) RETURNING seq`, jsonList(seqs), trash, keepStarred)
			if err != nil || trash.Valid {
				return err
			}
			return tx.dropContent(gone, time.Time{})
		})
		return gone, err
	}
	err = db.eachSelected(ctx, s, func(seqs []int64) error {
		gone, err := step(seqs, keepStarred)
		if err != nil {
			return err
		}
		count += int64(len(gone))
		if s.Only == nil && !s.Query.Current {
			return nil
		}
		earlier, err := db.earlierRevisions(ctx, gone)
		if err != nil {
			return err
		}
		for seqs := range slices.Chunk(earlier, stepRows) {
			// One that was withdrawn may have a star of its own.
			if _, err := step(seqs, true); err != nil {
				return err
			}
		}
		return nil
	})
	return count, err
}
