package store

import "context"

// Loss says that messages from a span of time may be gone for good.
type Loss struct {
	Source string `json:"source"`
	Cause  string `json:"cause"` // a fixed English sentence
	From   int64  `json:"from"`  // Unix seconds; 0 is not known
	To     int64  `json:"to"`
}

// AddLoss notes a loss. One that lies within an hour of another with the same
// source and cause widens that.
func (tx *Tx) AddLoss(l Loss) error {
	widened, err := tx.seqs(`UPDATE loss SET from_at = min(from_at, ?3), to_at = max(to_at, ?4)
		WHERE source = ?1 AND cause = ?2 AND ?3 <= to_at + 3600 AND ?4 >= from_at - 3600 RETURNING rowid`, l.Source, l.Cause, l.From, l.To)
	if err != nil || len(widened) > 0 {
		return err
	}
	return tx.exec(`INSERT INTO loss VALUES (?, ?, ?, ?)`, l.Source, l.Cause, l.From, l.To)
}

// Losses lists the losses that have not been dismissed, newest first.
func (db *DB) Losses(ctx context.Context) ([]Loss, error) {
	return list(ctx, db, `SELECT source, cause, from_at, to_at FROM loss ORDER BY to_at DESC`,
		nil, func(l *Loss) []any { return []any{&l.Source, &l.Cause, &l.From, &l.To} })
}

// DismissLosses removes a source's losses, or all if source is empty.
func (db *DB) DismissLosses(ctx context.Context, source string) error {
	return db.exec(ctx, `DELETE FROM loss WHERE ?1 IN ('', source)`, source)
}

// OfReceipts reports whether only receipts are lost, and no message.
func (l Loss) OfReceipts() bool {
	return l.Cause == lossReceiptsOverflowed || l.Cause == lossReceiptsRefused
}
