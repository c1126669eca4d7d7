package store

import (
	"context"
	"fmt"
	"time"
)

// Event is what became of a message, as a receipt tells its source.
type Event string

// The events.
const (
	EventDelivered Event = "delivered" // a product acknowledged it
	EventShown     Event = "shown"
	EventClicked   Event = "clicked"
	EventExpired   Event = "expired" // before any other event
	EventFailed    Event = "failed"  // a product set it aside
)

const (
	// recordingSQL is true of a channel c whose source asks for receipts.
	recordingSQL = `c.source IN (SELECT name FROM receipt_source WHERE recording)`
	// backendIDSQL is the msgid of r without the suffix that versionID gives it.
	backendIDSQL = `iif(r.seq IN (SELECT seq FROM version), substr(r.msgid, 1, length(r.msgid) - 17), r.msgid)`
	// listedSeqsSQL selects, for recordEvent, the seqs in the JSON array ?3.
	listedSeqsSQL = ` FROM json_each(?3) j CROSS JOIN receipt r ON r.seq = j.value CROSS JOIN channel c ON c.id = r.channel WHERE ` + recordingSQL
)

// RecordEvent queues a receipt for the message that has a seq, or that was delivered again
// under it, if its source asks for receipts. It returns [ErrNotFound] for an unknown seq.
func (db *DB) RecordEvent(ctx context.Context, seq int64, event Event, at time.Time) error {
	return db.Update(ctx, func(tx *Tx) error {
		seqs, err := tx.seqs(`SELECT seq FROM receipt WHERE seq = ?1 UNION ALL SELECT original FROM redelivery WHERE seq = ?1`, seq)
		if err != nil {
			return err
		}
		if len(seqs) == 0 {
			return fmt.Errorf("message %d was %w", seq, ErrNotFound)
		}
		return tx.recordEvent(event, at.Unix(), listedSeqsSQL+` AND `+hasContentSQL, jsonList(seqs))
	})
}

// recordEvent queues a receipt for each key r, with its channel c, that the end of
// a statement selects. args begin at ?3.
func (tx *Tx) recordEvent(event Event, at int64, from string, args ...any) error {
	args = append([]any{string(event), at}, args...)
	// A row is sent whole, so it gets at most 100.
	added, err := tx.seqs(`INSERT INTO outgoing_receipt (source, appname, uid, event, at, msgids)
		SELECT h.source, h.appname, h.uid, ?1, ?2, g.msgids FROM (
			SELECT r.channel, min(r.seq) AS first, json_group_array(`+backendIDSQL+`) AS msgids`+from+` GROUP BY r.channel, r.seq / 100
		) g CROSS JOIN channel h ON h.id = g.channel ORDER BY g.first RETURNING id`, args...)
	if err != nil || len(added) == 0 {
		return err
	}
	if err := tx.cancelExpiry(from, args); err != nil {
		return err
	}
	return tx.dropOverflow()
}

func (tx *Tx) cancelExpiry(from string, args []any) error {
	var scheduled bool
	if err := tx.query(`SELECT EXISTS (SELECT 1 FROM scheduled_receipt)`, nil, into(&scheduled)); err != nil || !scheduled {
		return err
	}
	return tx.exec(`DELETE FROM scheduled_receipt WHERE event = 'expired' AND seq IN (SELECT r.seq`+from+` AND r.expires_at > 0)`, args...)
}

// recordFailure notes which attempt was set aside, and queues its receipt.
func (tx *Tx) recordFailure(subscription, seq int64) error {
	now := time.Now().Unix()
	err := tx.exec(`INSERT OR REPLACE INTO failed_delivery SELECT ?, ?, last_seq, ? FROM meta`, subscription, seq, now)
	if err != nil {
		return err
	}
	return tx.recordEvent(EventFailed, now, listedSeqsSQL, jsonList([]int64{seq}))
}
