package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"
)

// A trash holds the messages of one deletion. They count as deleted in every way,
// but keep their content. trash.state is saved before the first step of undoing or
// completing it, so that a kill cannot turn the one into the other.
const (
	trashOpen      = "0"
	trashRestoring = "1"
	trashClosed    = "2"
)

// Trashed is a deletion that can be undone.
type Trashed struct {
	ID    int64
	Count int64 // without earlier revisions that went with their messages
}

// Trash is [DB.Delete] for a selection, and can be undone by [DB.Restore] until
// [DB.CloseTrash] is called. If it fails, it tries to undo what it has done.
func (db *DB) Trash(ctx context.Context, s Selection, keepStarred bool) (Trashed, error) {
	var id int64
	err := db.Update(ctx, func(tx *Tx) error {
		return tx.query(`INSERT INTO trash DEFAULT VALUES RETURNING id`, nil, into(&id))
	})
	if err != nil {
		return Trashed{}, err
	}
	count, err := db.remove(ctx, s, keepStarred, sql.NullInt64{Int64: id, Valid: true})
	if err != nil {
		if ctx.Err() == nil {
			_ = db.Restore(ctx, id) // the first error is the cause
		}
		return Trashed{}, err
	}
	return Trashed{id, count}, nil
}

// Restore undoes a [DB.Trash], or returns [ErrNotFound] if it is too late. A message
// that was replaced, withdrawn or marked read meanwhile comes back as such. A
// subscription that was made meanwhile gets the current ones under new seqs.
func (db *DB) Restore(ctx context.Context, id int64) error {
	err := db.Update(ctx, func(tx *Tx) error {
		found, err := tx.seqs(`UPDATE trash SET state = `+trashRestoring+` WHERE id = ? AND state != `+trashClosed+` RETURNING id`, id)
		if err == nil && len(found) == 0 {
			return fmt.Errorf("the deletion was %w among those that can still be undone", ErrNotFound)
		}
		return err
	})
	if err != nil {
		return err
	}
	return db.drainTrash(ctx, id, (*Tx).restore)
}

// CloseTrash makes all deletions so far final. It must not overlap with a call of
// [DB.Trash]. It is quick, and leaves the work to [DB.EmptyTrash].
func (db *DB) CloseTrash(ctx context.Context) error {
	open, err := db.trashes(ctx, trashOpen)
	if err != nil || len(open) == 0 {
		return err
	}
	return db.exec(ctx, `UPDATE trash SET state = `+trashClosed+` WHERE state = `+trashOpen)
}

// EmptyTrash completes the deletions that are final, and any [DB.Restore] that was
// cut short. It reports whether there were any.
func (db *DB) EmptyTrash(ctx context.Context) (bool, error) {
	restoring, errRestoring := db.trashes(ctx, trashRestoring)
	closed, errClosed := db.trashes(ctx, trashClosed)
	errs := []error{errRestoring, errClosed}
	for _, id := range restoring {
		errs = append(errs, db.drainTrash(ctx, id, (*Tx).restore))
	}
	for _, id := range closed {
		errs = append(errs, db.drainTrash(ctx, id, (*Tx).discard))
	}
	return len(restoring)+len(closed) > 0, errors.Join(errs...)
}

func (db *DB) trashes(ctx context.Context, state string) ([]int64, error) {
	return list(ctx, db, `SELECT id FROM trash WHERE state = `+state, nil, only[int64])
}

// drainTrash takes the messages out of a trash in steps, newest first as a list
// shows them, and hands each step to change. If a subscription was made since the
// deletion, the oldest go first, as that must get them.
func (db *DB) drainTrash(ctx context.Context, id int64, change func(*Tx, []int64) error) error {
	var subscribed bool
	err := db.query(ctx, `SELECT EXISTS (SELECT 1 FROM subscription WHERE id > (SELECT last_subscription FROM receipt WHERE trash = ? LIMIT 1))`,
		[]any{id}, into(&subscribed))
	if err != nil {
		return err
	}
	order := "DESC"
	if subscribed {
		order = "ASC"
	}
	for more := true; more; {
		err := db.Update(ctx, func(tx *Tx) error {
			seqs, err := tx.seqs(`UPDATE receipt SET trash = NULL
				WHERE seq IN (SELECT seq FROM receipt WHERE trash = ? ORDER BY seq `+order+` LIMIT ?) RETURNING seq`, id, stepRows)
			if err != nil {
				return err
			}
			more = len(seqs) == stepRows
			if err := change(tx, seqs); err != nil || more {
				return err
			}
			return tx.exec(`DELETE FROM trash WHERE id = ?`, id)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// moveForLaterSubscriptions gives deleted messages new seqs for the subscriptions that
// were made since. Only a feed knows whether it has read past the old ones.
func (tx *Tx) moveForLaterSubscriptions(seqs []int64) error {
	added, err := tx.seqs(`INSERT INTO redelivery (seq, subscription, original, moved)
		SELECT (SELECT last_seq FROM meta) + row_number() OVER (ORDER BY r.seq, s.id), s.id, r.seq, TRUE
		FROM json_each(?) j CROSS JOIN receipt r ON r.seq = j.value
		JOIN claim k ON k.channel = r.channel JOIN subscription s ON s.id = k.subscription
		WHERE s.id > r.last_subscription AND s.start_seq < r.seq AND r.role = `+roleCurrent+`
		AND r.expires_at NOT BETWEEN 1 AND unixepoch() RETURNING seq`, jsonList(seqs))
	if err != nil || len(added) == 0 {
		return err
	}
	return tx.exec(`UPDATE meta SET last_seq = last_seq + ?`, len(added))
}

// movedSQL is true of a receipt r that the subscription in a parameter gets only under a new seq.
func movedSQL(parameter string) string {
	return `EXISTS (SELECT 1 FROM redelivery a WHERE a.original = r.seq AND a.subscription = ` + parameter + ` AND a.moved)`
}

func (tx *Tx) restore(seqs []int64) error {
	if err := tx.moveForLaterSubscriptions(seqs); err != nil {
		return err
	}
	if err := tx.exec(`UPDATE receipt AS r SET state = `+stateKept+`, last_subscription = NULL WHERE `+amongSQL, jsonList(seqs)); err != nil {
		return err
	}
	return tx.passStars(seqs)
}

func (tx *Tx) discard(seqs []int64) error { return tx.dropContent(seqs, time.Time{}) }
