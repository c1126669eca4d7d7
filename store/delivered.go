package store

import "context"

// Span is a run of the log that one connection or outlet was given.
type Span struct {
	Product
	Subscription   int64
	After, Through int64 // its seqs
	// SentBy is a time, in Unix seconds, by which all of it had been given. A message
	// that had expired by then may have been left out.
	SentBy  int64
	Updates bool  // it had the withdrawals and read marks too
	AckedAt int64 // 0 while it is not acknowledged
}

// SaveAcks is [DB.SaveSubscriptions], and in the same commit queues the
// receipts for the messages in the spans that were acknowledged.
func (db *DB) SaveAcks(ctx context.Context, subscriptions []Subscription, acked []Span) error {
	return db.Update(ctx, func(tx *Tx) error {
		for _, s := range subscriptions {
			if err := tx.saveSubscription(s); err != nil {
				return err
			}
		}
		var recording bool
		err := tx.query(`SELECT EXISTS (SELECT 1 FROM receipt_source WHERE recording)`, nil, into(&recording))
		if err != nil || !recording {
			return err
		}
		for _, span := range acked {
			if err := tx.recordDelivered(span); err != nil {
				return err
			}
		}
		return nil
	})
}

// The ends of statements for recordEvent. They do not read the subscription's row, since a temporary one is gone by then.
// The parameters from ?3 on are the subscription, After, Through, App, UID, SentBy and Updates.
const (
	spanByLogSQL     = ` FROM receipt r NOT INDEXED CROSS JOIN channel c NOT INDEXED ON c.id = r.channel WHERE ` + hasContentSQL + inSpanSQL
	spanByChannelSQL = ` FROM channel c CROSS JOIN receipt r INDEXED BY receipt_by_channel ON r.channel = c.id WHERE ` + deliverableSQL + inSpanSQL
	inSpanSQL        = ` AND r.seq > ?4 AND r.seq <= ?5 AND c.appname = ?6 AND (?7 = '' OR c.uid IN ('', ?7)) AND ` + recordingSQL + `
		AND ?3 <= ` + lastSubscriptionSQL + ` AND iif(r.role = ` + roleUpdate + `, ?9, r.expires_at NOT BETWEEN 1 AND ?8)
		AND r.seq NOT IN (SELECT seq FROM failed_delivery WHERE subscription = ?3 AND seq > ?4)`
	spanRedeliveriesSQL = ` FROM redelivery a CROSS JOIN receipt r ON r.seq = a.original CROSS JOIN channel c ON c.id = r.channel
		WHERE a.subscription = ?3 AND a.seq > ?4 AND a.seq <= ?5 AND ` + recordingSQL + ` AND ` + hasContentSQL + `
		AND (r.role != ` + roleUpdate + ` OR ?6)
		AND NOT EXISTS (SELECT 1 FROM failed_delivery f WHERE f.seq = r.seq AND f.subscription = ?3 AND f.last_seq >= a.seq)`
)

func (tx *Tx) recordDelivered(s Span) error {
	var channels int64
	limit := (s.Through - s.After) / rowsPerChannel
	err := tx.query(`SELECT count(*) FROM (SELECT 1 FROM channel WHERE appname = ? LIMIT ?)`, []any{s.App, limit}, into(&channels))
	if err != nil {
		return err
	}
	from := spanByLogSQL
	if channels < limit {
		from = spanByChannelSQL
	}
	from += ` AND NOT ` + movedSQL("?3")
	err = tx.recordEvent(EventDelivered, s.AckedAt, from, s.Subscription, s.After, s.Through, s.App, s.UID, s.SentBy, s.Updates)
	if err != nil {
		return err
	}
	return tx.recordEvent(EventDelivered, s.AckedAt, spanRedeliveriesSQL, s.Subscription, s.After, s.Through, s.Updates)
}
