package store

import (
	"context"
	"database/sql"
	"time"
)

// There are two ways to find the receipts r of the subscription ?1 after the seq ?2.
// Each is the end of a statement, to which more conditions can be added.
const (
	// byChannelSQL costs some seeks for each channel, however little is owed.
	byChannelSQL = ` FROM receipt r INDEXED BY receipt_by_channel WHERE r.channel IN (` + claimedChannelsSQL + `) AND r.seq > ?2`
	// byLogSQL costs a step for each row of the log, whoever it is for.
	byLogSQL = ` FROM subscription s CROSS JOIN receipt r NOT INDEXED CROSS JOIN channel c NOT INDEXED ON c.id = r.channel
		WHERE s.id = ?1 AND r.seq > ?2 AND c.appname = s.appname AND (s.uid = '' OR c.uid IN ('', s.uid))`

	// claimedChannelsSQL follows the view claim, but does not look at the channels of other uids.
	claimedChannelsSQL = `SELECT c.id FROM subscription s CROSS JOIN channel c ON c.appname = s.appname WHERE s.id = ?1 AND s.uid = ''
		UNION ALL SELECT c.id FROM subscription s CROSS JOIN channel c ON c.appname = s.appname AND c.uid IN ('', s.uid)
		WHERE s.id = ?1 AND s.uid != ''`
)

const (
	// The seeks for one channel take about as long as this many steps through the log.
	rowsPerChannel = 16
	// With more channels, the seeks for a page would take longer than loading it.
	maxChannelsPerPage = 64
)

// accessPath returns byChannelSQL if the subscription has at most so many channels, or else byLogSQL.
func (db *DB) accessPath(ctx context.Context, subscription, maxChannels int64) (string, error) {
	var many bool
	err := db.query(ctx, `SELECT count(*) > ?2 FROM (`+claimedChannelsSQL+` LIMIT ?2 + 1)`, []any{subscription, maxChannels}, into(&many))
	if many {
		return byLogSQL, err
	}
	return byChannelSQL, err
}

// Owed returns the next page of a subscription's messages after a seq, in order,
// including expired ones and withdrawals. It also returns the seq to pass next
// time, which equals after once there is no more.
func (db *DB) Owed(ctx context.Context, subscription, after int64) ([]Message, int64, error) {
	from, err := db.accessPath(ctx, subscription, maxChannelsPerPage)
	if err != nil {
		return nil, after, err
	}
	var seqs, originals []int64
	var seq, original int64
	// A message that was deleted before the subscription began, or was moved, counts towards
	// the limit, with 0 as its original, so that many of them do not make one call long.
	err = db.query(ctx, `SELECT * FROM (
			SELECT r.seq, iif(?1 <= `+lastSubscriptionSQL+` AND NOT `+movedSQL("?1")+`, r.seq, 0)`+from+` AND `+deliverableSQL+` ORDER BY r.seq LIMIT ?3)
		UNION ALL SELECT seq, original FROM redelivery WHERE subscription = ?1 AND seq > ?2
		ORDER BY 1 LIMIT ?3`, []any{subscription, after, pageMessages}, func(rows *sql.Rows) error {
		err := rows.Scan(&seq, &original)
		seqs, originals = append(seqs, seq), append(originals, original)
		return err
	})
	if err != nil || len(seqs) == 0 {
		return nil, after, err
	}
	page, used, err := db.load(ctx, originals, Full)
	if err != nil {
		return nil, after, err
	}
	j := 0
	for i := range page {
		for originals[j] != page[i].Seq {
			j++ // left out, or pruned between the two reads
		}
		if seqs[j] != originals[j] {
			page[i].Seq, page[i].AgainOf = seqs[j], originals[j]
		}
		j++
	}
	return page, seqs[used-1], nil
}

// Backlog counts the messages that a subscription is owed after its Acked, and
// those that were set aside.
func (db *DB) Backlog(ctx context.Context, s Subscription, now time.Time) (owed, setAside int64, err error) {
	from, err := db.backlogPath(ctx, s)
	if err != nil {
		return 0, 0, err
	}
	// Along the log, comparisons are faster than the lists of values that the index needs.
	count := `(SELECT count(*)` + from + ` AND ` + hasContentSQL + ` AND r.role != ` + roleUpdate + notDeletedEarlierSQL + unexpiredSQL + `)`
	if from == byChannelSQL {
		// Two counts that need only an index are faster than one that reads each row.
		count = `(SELECT count(*)` + from + waitingSQL + `) - (SELECT count(*) FROM receipt r INDEXED BY receipt_expiring
			WHERE r.channel IN (` + claimedChannelsSQL + `) AND r.seq > ?2` + waitingSQL + `
			AND r.expires_at > 0 AND ` + hasContentSQL + ` AND r.expires_at <= ?3)`
	}
	err = db.query(ctx, `SELECT `+count+` + (SELECT count(*)`+redeliveriesSQL+`), (SELECT count(*) FROM set_aside WHERE subscription = ?1)`,
		[]any{s.ID, s.Acked, now.Unix()}, into(&owed, &setAside))
	return owed, setAside, err
}

// HasBacklog reports whether [DB.Backlog] would count any message as owed. It stops at the first.
func (db *DB) HasBacklog(ctx context.Context, s Subscription, now time.Time) (owed bool, err error) {
	from, err := db.backlogPath(ctx, s)
	if err != nil {
		return false, err
	}
	err = db.query(ctx, `SELECT EXISTS (SELECT 1`+from+waitingSQL+unexpiredSQL+`) OR EXISTS (SELECT 1`+redeliveriesSQL+`)`,
		[]any{s.ID, s.Acked, now.Unix()}, into(&owed))
	return owed, err
}

// Parts of the statements above, in which ?3 is the time.
const (
	waitingSQL           = ` AND ` + backlogSQL + notDeletedEarlierSQL
	notDeletedEarlierSQL = ` AND ?1 <= ` + lastSubscriptionSQL
	unexpiredSQL         = ` AND r.expires_at NOT BETWEEN 1 AND ?3`
	// A moved message counts under its first seq until that is acknowledged.
	redeliveriesSQL = ` FROM redelivery WHERE subscription = ?1 AND seq > ?2 AND NOT (moved AND original > ?2)`
)

// backlogPath picks the cheaper way through all that follows the last ack.
func (db *DB) backlogPath(ctx context.Context, s Subscription) (string, error) {
	last, err := db.LastSeq(ctx)
	if err != nil {
		return "", err
	}
	return db.accessPath(ctx, s.ID, max(last-s.Acked, 0)/rowsPerChannel)
}
