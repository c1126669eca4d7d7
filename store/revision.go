package store

import (
	"context"
	"errors"

	"github.com/pushpipe/pushpipe/store/extra"
)

// revise orders a new message among those with its collapse key. If it was sent
// before the newest one, that stays current.
func (tx *Tx) revise(a *arrival) error {
	if a.CollapseKey == "" {
		return nil
	}
	var newest int64
	var rank float64
	var starred bool
	err := tx.query(`SELECT seq, rank, EXISTS (SELECT 1 FROM receipt r WHERE r.seq = revision.seq AND r.starred)
		FROM revision WHERE channel = ? AND key = ? ORDER BY rank DESC, seq DESC LIMIT 1`,
		[]any{a.channel, a.CollapseKey}, into(&newest, &rank, &starred))
	if err != nil {
		return err
	}
	sent := a.SentExactly
	if sent == 0 {
		sent = float64(a.SentAt)
		// With no fraction to go by, arrival decides within a second.
		if a.SentAt == 0 || a.SentAt == int64(rank) {
			sent = rank
		}
	}
	a.Outdated = sent < rank
	if a.Outdated && a.Collapse != "" {
		// An update that is too late has no effect, and goes to no product.
		return errors.Join(
			tx.updateCurrent(a.Seq, `role = `+roleUpdate+`, state = `+stateKeyOnly),
			tx.exec(`DELETE FROM content WHERE seq = ?`, a.Seq))
	}
	if a.Collapse == extra.Read {
		return errors.Join(tx.setRole(a.Seq, roleUpdate), tx.updateCurrent(newest, `is_read = TRUE`))
	}
	if err := tx.exec(`INSERT INTO revision VALUES (?, ?, ?, ?)`, a.Seq, a.channel, a.CollapseKey, sent); err != nil {
		return err
	}
	switch {
	case a.Outdated:
		return tx.setRole(a.Seq, roleReplaced)
	case a.Collapse != "":
		return errors.Join(tx.setRole(a.Seq, roleUpdate), tx.setRole(newest, roleWithdrawn))
	}
	if err := tx.setRole(newest, roleReplaced); err != nil || !starred {
		return err
	}
	return tx.passStars([]int64{newest})
}

func (tx *Tx) setRole(seq int64, role string) error { return tx.updateCurrent(seq, `role = `+role) }

// updateCurrent changes a receipt only if its message is current, and kept or can be restored. Seq 0 is none.
func (tx *Tx) updateCurrent(seq int64, assignments string) error {
	if seq == 0 {
		return nil
	}
	return tx.exec(`UPDATE OR FAIL receipt AS r SET `+assignments+` WHERE seq = ? AND role = `+roleCurrent+`
		AND (state = `+stateKept+` OR trash NOT NULL)`, seq)
}

// revisionsSQL finds the revisions in the history of the message ?1, newest first. A limit must follow.
const revisionsSQL = ` FROM revision own
	CROSS JOIN revision other ON other.channel = own.channel AND other.key = own.key CROSS JOIN receipt r ON r.seq = other.seq
	WHERE own.seq = ?1 AND ` + inHistorySQL + ` ORDER BY other.rank DESC, other.seq DESC LIMIT `

// Revisions lists the newest revisions of the message with this seq, as
// previews and newest first. It is empty for a message with no collapse key.
func (db *DB) Revisions(ctx context.Context, seq int64, limit int) ([]Message, error) {
	seqs, err := list(ctx, db, `SELECT other.seq`+revisionsSQL+`?2`, []any{seq, limit}, only[int64])
	if err != nil {
		return nil, err
	}
	revisions, _, err := db.load(ctx, seqs, Preview)
	return revisions, err
}

// earlierRevisions lists the revisions in the history that these messages have replaced.
func (db *DB) earlierRevisions(ctx context.Context, seqs []int64) ([]int64, error) {
	return list(ctx, db, `SELECT DISTINCT other.seq FROM json_each(?) j CROSS JOIN revision own ON own.seq = j.value
		CROSS JOIN revision other ON other.channel = own.channel AND other.key = own.key AND (other.rank, other.seq) < (own.rank, own.seq)
		CROSS JOIN receipt r ON r.seq = other.seq WHERE `+outdatedSQL, []any{jsonList(seqs)}, only[int64])
}

// Kept returns those of the seqs that are in the history.
func (db *DB) Kept(ctx context.Context, seqs []int64) ([]int64, error) {
	return list(ctx, db, `SELECT r.seq FROM json_each(?) j CROSS JOIN receipt r ON r.seq = j.value WHERE `+inHistorySQL,
		[]any{jsonList(seqs)}, only[int64])
}
