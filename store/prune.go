package store

import (
	"context"
	"database/sql"
	"time"
)

// Retention says how long things are kept after their last arrival.
type Retention struct {
	History time.Duration
	Keys    time.Duration // a key is kept at least as long as its message
}

// maxClockStep bounds the harm of a clock that stays far ahead.
const maxClockStep = 24 * time.Hour

// ConfirmTime moves the clock that [DB.Prune] goes by to a time that the caller
// trusts. It moves forward by at most a day with each call.
func (db *DB) ConfirmTime(ctx context.Context, trusted time.Time) error {
	return db.exec(ctx, `UPDATE meta SET trusted_time = min(?, trusted_time + ?)`, trusted.Unix(), int64(maxClockStep.Seconds()))
}

// Prune removes what is past its retention, and gives the space back. It never
// removes a message that is starred or still owed. Age is counted up to now or the last
// confirmed time, whichever is earlier. It works in short transactions.
func (db *DB) Prune(ctx context.Context, keep Retention, now time.Time) error {
	var trusted int64
	if err := db.query(ctx, `SELECT min(trusted_time, ?) FROM meta`, []any{now.Unix()}, into(&trusted)); err != nil {
		return err
	}
	err := db.exec(ctx, `DELETE FROM redelivery WHERE seq <= (SELECT acked_seq FROM subscription s WHERE s.id = subscription)`)
	if err != nil {
		return err
	}
	history := time.Unix(trusted, 0).Add(-keep.History)
	err = db.pruneReceipts(ctx, contentPrunableSQL("?3"), history.Unix(),
		func(tx *Tx, seqs []int64) error { return tx.dropContent(seqs, history) })
	if err != nil {
		return err
	}
	keys := time.Unix(trusted, 0).Add(-keep.Keys).Unix()
	// These go first: once their keys are gone, reading them again would give new messages.
	if err := db.exec(ctx, `DELETE FROM rejection WHERE expendable AND last_at < ?`, keys); err != nil {
		return err
	}
	err = db.pruneReceipts(ctx, `r.state = `+stateKeyOnly+` AND max(r.last_recv, r.imported) < ?3 AND NOT `+hasKeptVersionSQL, keys,
		func(tx *Tx, seqs []int64) error { return tx.dropKeys(seqs, keys) })
	if err != nil {
		return err
	}
	if err := db.exec(ctx, `DELETE FROM mark WHERE at < ?`, keys); err != nil {
		return err
	}
	if err := db.pruneOutgoing(ctx, history); err != nil {
		return err
	}
	if err := db.pruneChannels(ctx); err != nil {
		return err
	}
	if err := db.dropStaleIndex(ctx); err != nil {
		return err
	}
	return db.releaseSpace(ctx)
}

// Prunable counts the messages and the keys that are past this retention at a time, and not owed now.
func (db *DB) Prunable(ctx context.Context, keep Retention, at time.Time) (messages, keys int64, err error) {
	err = db.query(ctx, `SELECT count(*) FILTER (WHERE `+inHistorySQL+`), count(*) FILTER (WHERE max(last_recv, imported) < ?2)
		FROM receipt r WHERE last_recv < ?1 AND NOT starred AND (state = `+stateKeyOnly+` OR NOT `+owedSQL+`)`,
		[]any{at.Add(-keep.History).Unix(), at.Add(-keep.Keys).Unix()}, into(&messages, &keys))
	return messages, keys, err
}

// owedSQL is true of a receipt r that some subscription has yet to get.
const owedSQL = `(
	EXISTS (SELECT 1 FROM claim k WHERE k.channel = r.channel AND k.acked_seq < r.seq AND k.subscription <= ` + lastSubscriptionSQL + `)
		AND (r.expires_at = 0 OR r.expires_at > (SELECT trusted_time FROM meta))
	OR EXISTS (SELECT 1 FROM redelivery a JOIN subscription s ON s.id = a.subscription
		WHERE a.original = r.seq AND s.acked_seq < a.seq)
	OR EXISTS (SELECT 1 FROM set_aside x WHERE x.seq = r.seq))`

// contentPrunableSQL is true of a receipt r that is not owed, and is deleted for good,
// or has no star and was last received before the time in a parameter.
func contentPrunableSQL(parameter string) string {
	return `(r.state = ` + stateDeleted + ` AND r.trash IS NULL
		OR r.state = ` + stateKept + ` AND r.last_recv < ` + parameter + ` AND NOT r.starred) AND NOT ` + owedSQL
}

// hasKeptVersionSQL is true of a receipt r if a later message reused its id and
// still has its content. A replay of that message is found only through r.
const hasKeptVersionSQL = `EXISTS (SELECT 1 FROM version v CROSS JOIN receipt kept ON kept.seq = v.seq WHERE v.first = r.seq AND kept.state < ` +
	stateKeyOnly + `)`

func (db *DB) pruneReceipts(ctx context.Context, condition string, cutoff int64, change func(*Tx, []int64) error) error {
	return db.inBatches(ctx, `SELECT r.seq FROM receipt r WHERE r.seq > ?1 AND `+condition+` ORDER BY r.seq LIMIT ?2`, []any{cutoff}, change)
}

// inBatches runs find, which selects in order at most ?2 ids above ?1, until there
// are no more. args begin at ?3. It finds without holding up the writer, so change
// must check each row again.
func (db *DB) inBatches(ctx context.Context, find string, args []any, change func(*Tx, []int64) error) error {
	var after int64
	for {
		ids, err := list(ctx, db, find, append([]any{after, stepRows}, args...), only[int64])
		if err != nil || len(ids) == 0 {
			return err
		}
		if err := db.Update(ctx, func(tx *Tx) error { return change(tx, ids) }); err != nil {
			return err
		}
		after = ids[len(ids)-1]
	}
}

// dropContent leaves only the key of those candidates that contentPrunableSQL is true of.
func (tx *Tx) dropContent(candidates []int64, cutoff time.Time) error {
	seqs, err := tx.seqs(`UPDATE receipt AS r SET state = `+stateKeyOnly+`, starred = FALSE WHERE seq IN (SELECT value FROM json_each(?1))
		AND `+contentPrunableSQL("?2")+` RETURNING seq`, jsonList(candidates), cutoff.Unix())
	if err != nil || len(seqs) == 0 {
		return err
	}
	if err := tx.dropFacets(seqs); err != nil {
		return err
	}
	dropped := jsonList(seqs)
	if err := tx.exec(`DELETE FROM content WHERE seq IN (SELECT value FROM json_each(?))`, dropped); err != nil {
		return err
	}
	if err := tx.exec(`DELETE FROM announcement WHERE seq IN (SELECT value FROM json_each(?))`, dropped); err != nil {
		return err
	}
	return tx.exec(`UPDATE meta SET stale = stale + (SELECT count(*) FROM json_each(?) WHERE value <= indexed_seq)`, dropped)
}

func (tx *Tx) dropKeys(candidates []int64, cutoff int64) error {
	const old = ` FROM receipt WHERE seq IN (SELECT value FROM json_each(?1)) AND last_recv < ?2`
	err := tx.exec(`DELETE FROM receipt_hash WHERE (hash, seq) IN (SELECT pushpipe_hash(channel, msgid), seq`+old+`)`,
		jsonList(candidates), cutoff)
	if err != nil {
		return err
	}
	if err := tx.exec(`DELETE FROM revision WHERE seq IN (SELECT seq`+old+`)`, jsonList(candidates), cutoff); err != nil {
		return err
	}
	return tx.exec(`DELETE`+old, jsonList(candidates), cutoff)
}

func (tx *Tx) seqs(text string, args ...any) (seqs []int64, err error) {
	err = tx.query(text, args, func(rows *sql.Rows) error {
		seqs = append(seqs, 0)
		return rows.Scan(&seqs[len(seqs)-1])
	})
	return seqs, err
}

func (db *DB) releaseSpace(ctx context.Context) error {
	var free int
	if err := db.query(ctx, `PRAGMA freelist_count`, nil, into(&free)); err != nil || free == 0 {
		return err
	}
	for ; free > 0; free -= 512 {
		if err := db.exec(ctx, `PRAGMA incremental_vacuum(512)`); err != nil {
			return err
		}
	}
	// The file shrinks only at a checkpoint, which cannot run inside a transaction.
	return db.withWriter(ctx, func(tx *Tx) error { return tx.exec(`PRAGMA wal_checkpoint(PASSIVE)`) })
}
