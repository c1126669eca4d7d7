package store

import (
	"context"
	"iter"
)

// UnreadCount returns how many messages are unread.
func (db *DB) UnreadCount(ctx context.Context) (count int64, err error) {
	err = db.query(ctx, `SELECT count FROM unread_total`, nil, into(&count))
	return count, err
}

// UnreadAmong returns those of the seqs that are unread.
func (db *DB) UnreadAmong(ctx context.Context, seqs []int64) ([]int64, error) {
	return list(ctx, db, `SELECT r.seq FROM json_each(?) j CROSS JOIN receipt r ON r.seq = j.value WHERE `+unreadSQL,
		[]any{jsonList(seqs)}, only[int64])
}

// UnreadBetween yields previews of the unread messages from seq first to last,
// oldest first, and an error as [DB.Fetch] does. Its cost follows the width of the
// range, while that of a [Query] for Unread follows the number of apps and uids.
func (db *DB) UnreadBetween(ctx context.Context, first, last int64) iter.Seq2[Message, error] {
	return func(yield func(Message, error) bool) {
		// Pages start small, since a caller may want only the first message.
		for from, size := first, 8; from <= last; size = min(2*size, pageMessages) {
			seqs, err := list(ctx, db, `SELECT seq FROM receipt r NOT INDEXED WHERE seq BETWEEN ? AND ? AND `+unreadSQL+` ORDER BY seq LIMIT ?`,
				[]any{from, last, size}, only[int64])
			if err != nil {
				yield(Message{}, err)
				return
			}
			if len(seqs) == 0 {
				return
			}
			page, used, err := db.load(ctx, seqs, Preview)
			if err != nil {
				yield(Message{}, err)
				return
			}
			for _, m := range page {
				if !yield(m, nil) {
					return
				}
			}
			from = seqs[used-1] + 1
		}
	}
}
