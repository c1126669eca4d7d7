package store

import (
	"context"
	"database/sql"
)

// RejectedArrival says that the input of a [Rejection] came, once or several times in a row.
type RejectedArrival struct {
	ID, Rejection int64
	Place         int64 // its order among the source's rejected input; not a seq, and not a client.Place
	Times         int64
}

// RejectedArrivals lists a source's rejected input in the order in which it came.
func (db *DB) RejectedArrivals(ctx context.Context, source string) ([]RejectedArrival, error) {
	return list(ctx, db, `SELECT id, rejection, coalesce(place, id), times FROM rejected_arrival WHERE source = ? ORDER BY 3, 1`,
		[]any{source}, func(a *RejectedArrival) []any { return []any{&a.ID, &a.Rejection, &a.Place, &a.Times} })
}

func (tx *Tx) logArrival(r *Rejection, id int64) error {
	place := sql.NullInt64{Int64: r.Place, Valid: r.Place != 0}
	times := max(r.Count, 1)
	continued, err := tx.seqs(`UPDATE rejected_arrival SET times = times + ?4
		WHERE id = (SELECT max(id) FROM rejected_arrival WHERE source = ?1) AND rejection = ?2 AND place IS ?3 RETURNING id`,
		r.Source, id, place, times)
	if err != nil || len(continued) > 0 {
		return err
	}
	return tx.exec(`INSERT INTO rejected_arrival (source, rejection, place, times) VALUES (?, ?, ?, ?)`, r.Source, id, place, times)
}

// DropRejectedArrival lowers an arrival's Times by one. A rejection is removed
// with its last arrival.
func (tx *Tx) DropRejectedArrival(id int64) error {
	rejection, err := tx.seqs(`UPDATE rejected_arrival SET times = times - 1 WHERE id = ? RETURNING rejection`, id)
	if err != nil || len(rejection) == 0 {
		return err
	}
	if err := tx.exec(`DELETE FROM rejected_arrival WHERE id = ? AND times = 0`, id); err != nil {
		return err
	}
	if err := tx.exec(`UPDATE rejection SET count = count - 1 WHERE id = ?`, rejection[0]); err != nil {
		return err
	}
	return tx.exec(`DELETE FROM rejection WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM rejected_arrival WHERE rejection = ?1)`, rejection[0])
}

// What is kept for each source, so that a flood of bad frames cannot fill the
// disk. Beyond it the oldest go, which is a [Loss].
const (
	keptRejections    = 10_000
	keptRejectedBytes = 64 << 20
	keptArrivals      = 10 * keptRejections
)

const lossOfRejected = "More input was rejected than can be kept, and the oldest was dropped"

func (tx *Tx) trimRejections(source string) error {
	var count, bytes int64
	fits := func() bool { return count <= keptRejections && bytes <= keptRejectedBytes }
	err := tx.query(`SELECT count(*), sum(size) FROM rejection WHERE source = ?`, []any{source}, into(&count, &bytes))
	if err != nil || fits() {
		return err
	}
	var dropped []int64
	err = tx.query(`SELECT id, size FROM rejection WHERE source = ? ORDER BY expendable DESC, id`, []any{source}, func(rows *sql.Rows) error {
		if fits() {
			return errEnough
		}
		var id, size int64
		err := rows.Scan(&id, &size)
		dropped = append(dropped, id)
		count--
		bytes -= size
		return err
	})
	if err != nil {
		return err
	}
	var lost int64
	loss := Loss{Source: source, Cause: lossOfRejected}
	err = tx.query(`SELECT count(*), coalesce(min(last_at), 0), coalesce(max(last_at), 0) FROM rejection
		WHERE id IN (SELECT value FROM json_each(?)) AND NOT expendable`, []any{jsonList(dropped)}, into(&lost, &loss.From, &loss.To))
	if err != nil {
		return err
	}
	if err := tx.DropRejections(dropped); err != nil || lost == 0 {
		return err
	}
	return tx.AddLoss(loss)
}

// trimArrivals removes only repeats, never an input's first arrival. It removes
// many at once, because finding them is slow.
func (tx *Tx) trimArrivals(source string) error {
	var count int64
	err := tx.query(`SELECT count(*) FROM rejected_arrival WHERE source = ?`, []any{source}, into(&count))
	if err != nil || count <= keptArrivals {
		return err
	}
	err = tx.exec(`DELETE FROM rejected_arrival WHERE id IN (SELECT id FROM rejected_arrival a WHERE source = ?
		AND id > (SELECT min(id) FROM rejected_arrival WHERE rejection = a.rejection) ORDER BY id LIMIT ?)`, source, count-keptArrivals+keptRejections)
	if err != nil {
		return err
	}
	loss := Loss{Source: source, Cause: lossOfRejected}
	if err := tx.query(`SELECT max(last_at) FROM rejection WHERE source = ?`, []any{source}, into(&loss.To)); err != nil {
		return err
	}
	return tx.AddLoss(loss)
}
