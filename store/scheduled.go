package store

import (
	"context"
	"encoding/json"
	"slices"
	"time"
)

// A message is noted as shown just before its notification is made, and that is taken
// back if the desktop refuses it. So its receipt waits for this long.
const shownDelay = 3 * time.Second

func (tx *Tx) schedule(event Event, dueSQL, condition string, seqs []int64) error {
	if len(seqs) == 0 {
		return nil
	}
	return tx.exec(`INSERT OR IGNORE INTO scheduled_receipt SELECT r.seq, ?1, `+dueSQL+listedSeqsSQL+` AND `+condition,
		string(event), time.Now().Add(shownDelay).Unix(), jsonList(seqs))
}

func (tx *Tx) scheduleExpiry(fresh []*arrival) error {
	var seqs []int64
	for _, a := range fresh {
		if a.ExpiresAt > 0 && a.Collapse == "" {
			seqs = append(seqs, a.Seq)
		}
	}
	return tx.schedule(EventExpired, `r.expires_at`, `TRUE`, seqs)
}

// scheduleShown is the receipts' part of saving an outcome.
func (tx *Tx) scheduleShown(outcome Announcement, seqs []int64) error {
	if outcome.Shown() {
		return tx.schedule(EventShown, `?2`, hasContentSQL, seqs)
	}
	if outcome == "" || outcome == NotShownOff || outcome == NotShownPolicy { // these take back a "shown"
		return tx.unschedule(EventShown, seqs)
	}
	return nil
}

func (tx *Tx) unschedule(event Event, seqs []int64) error {
	return tx.exec(`DELETE FROM scheduled_receipt WHERE event = ? AND seq IN (SELECT value FROM json_each(?))`, string(event), jsonList(seqs))
}

// QueueDueReceipts queues the receipts of messages that were shown, and of those that have
// expired by now. A message that a product got in time, in one of the spans, waits for
// its ack. It returns how long it is until the next is due, or 0 if none will be.
func (db *DB) QueueDueReceipts(ctx context.Context, now time.Time, unsaved []Span) (time.Duration, error) {
	var scheduled bool
	if err := db.query(ctx, `SELECT EXISTS (SELECT 1 FROM scheduled_receipt)`, nil, into(&scheduled)); err != nil || !scheduled {
		return 0, err
	}
	shown, err := db.queueDue(ctx, EventShown, time.Now(), shownDelay, nil)
	if err != nil {
		return 0, err
	}
	expired, err := db.queueDue(ctx, EventExpired, now, 0, unsaved)
	if shown == 0 || expired == 0 {
		return shown + expired, err
	}
	return min(shown, expired), err
}

// queueDue is QueueDueReceipts for one event, which happened delay before it is due.
func (db *DB) queueDue(ctx context.Context, event Event, now time.Time, delay time.Duration, unsaved []Span) (time.Duration, error) {
	spans, _ := json.Marshal(append([]Span{}, unsaved...)) // has a JSON form
	type dueRow struct{ seq, due int64 }
	for {
		rows, err := list(ctx, db, `SELECT s.seq, s.due FROM scheduled_receipt s WHERE s.event = ?1 AND s.due <= ?2
			AND (?1 = 'shown' OR NOT EXISTS (SELECT 1 FROM scheduled_receipt WHERE seq = s.seq AND event = 'shown'))
			AND NOT EXISTS (SELECT 1 FROM json_each(?3) j, receipt r, channel c WHERE r.seq = s.seq AND c.id = r.channel
				AND s.seq > j.value ->> 'After' AND s.seq <= j.value ->> 'Through' AND s.due > j.value ->> 'SentBy'
				AND c.appname = j.value ->> 'App' AND (j.value ->> 'UID' = '' OR c.uid IN ('', j.value ->> 'UID')))
			ORDER BY s.due LIMIT ?4`, []any{string(event), now.Unix(), string(spans), stepRows},
			func(r *dueRow) []any { return []any{&r.seq, &r.due} })
		if err != nil {
			return 0, err
		}
		if len(rows) == 0 {
			break
		}
		err = db.Update(ctx, func(tx *Tx) error {
			for len(rows) > 0 {
				due := rows[0].due
				var seqs []int64
				for _, row := range rows {
					if row.due == due {
						seqs = append(seqs, row.seq)
					}
				}
				rows = slices.Delete(rows, 0, len(seqs))
				if err := tx.queueScheduled(event, due-int64(delay.Seconds()), seqs); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return 0, err
		}
	}
	var next int64
	err := db.query(ctx, `SELECT due FROM scheduled_receipt WHERE event = ? AND due > ? ORDER BY due LIMIT 1`,
		[]any{string(event), now.Unix()}, into(&next))
	if next == 0 {
		return 0, err
	}
	return time.Unix(next, 0).Sub(now), err
}

// queueScheduled leaves out the receipts that were called off since they were found.
func (tx *Tx) queueScheduled(event Event, at int64, seqs []int64) error {
	seqs, err := tx.seqs(`DELETE FROM scheduled_receipt WHERE event = ? AND seq IN (SELECT value FROM json_each(?)) RETURNING seq`,
		string(event), jsonList(seqs))
	if err != nil {
		return err
	}
	return tx.recordEvent(event, at, listedSeqsSQL, jsonList(seqs))
}
