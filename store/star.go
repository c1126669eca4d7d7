package store

import "context"

// Star gives the selected messages a star, or takes it away. A starred message is
// never pruned. Its star passes to each new revision, and stays if it is withdrawn.
func (db *DB) Star(ctx context.Context, s Selection, starred bool) error {
	return db.eachSelected(ctx, s, func(seqs []int64) error {
		return db.Update(ctx, func(tx *Tx) error {
			err := tx.exec(`UPDATE receipt AS r SET starred = ?2 WHERE `+amongSQL+` AND state = `+stateKept+` AND starred != ?2`,
				jsonList(seqs), starred)
			if err != nil {
				return err
			}
			return tx.passStars(seqs)
		})
	})
}

// passStars moves the stars of those messages that were replaced to their newest
// revisions. A star that stayed would keep every revision of a busy message for ever.
func (tx *Tx) passStars(seqs []int64) error {
	replaced, err := tx.seqs(`SELECT r.seq FROM json_each(?) j CROSS JOIN receipt r ON r.seq = j.value
		WHERE r.starred AND r.state = `+stateKept+` AND r.role = `+roleReplaced, jsonList(seqs))
	if err != nil {
		return err
	}
	for _, seq := range replaced {
		err := tx.exec(`WITH heir (seq) AS (SELECT other.seq`+revisionsSQL+`1)
			UPDATE receipt SET starred = (seq = (SELECT seq FROM heir)) WHERE seq IN (?1, (SELECT seq FROM heir))`, seq)
		if err != nil {
			return err
		}
	}
	return nil
}
