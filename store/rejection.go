package store

import "context"

// MaxRejections is how many different rejections are kept, so that a flood of
// bad frames cannot fill the disk.
const MaxRejections = 200

// Rejection is an unusable message, and how often it came.
type Rejection struct {
	Source  string
	Reason  string
	Excerpt string
	LastAt  int64 // Unix seconds
	Count   int64
}

// Reject records rejections, adding to the count of those it has already.
func (tx *Tx) Reject(rejections []Rejection) error {
	if len(rejections) == 0 {
		return nil
	}
	for _, r := range rejections {
		err := tx.exec(`INSERT INTO rejection VALUES (?, ?, ?, ?, ?)
			ON CONFLICT DO UPDATE SET last_at = excluded.last_at, count = count + excluded.count`,
			r.Source, r.Reason, r.Excerpt, r.LastAt, r.Count)
		if err != nil {
			return err
		}
	}
	return tx.exec(`DELETE FROM rejection WHERE rowid IN
		(SELECT rowid FROM rejection ORDER BY last_at DESC, rowid DESC LIMIT -1 OFFSET ?)`, MaxRejections)
}

// Rejections lists the kept rejections, newest first.
func (db *DB) Rejections(ctx context.Context) ([]Rejection, error) {
	return list(ctx, db, `SELECT source, reason, excerpt, last_at, count FROM rejection ORDER BY last_at DESC, rowid DESC`,
		nil, func(r *Rejection) []any { return []any{&r.Source, &r.Reason, &r.Excerpt, &r.LastAt, &r.Count} })
}
