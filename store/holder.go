package store

import "context"

// Holder is a message whose files are kept: it is in the history, or can be restored.
type Holder struct {
	Seq     int64
	Starred bool
}

// Holders returns those of the seqs whose files are kept.
func (db *DB) Holders(ctx context.Context, seqs []int64) ([]Holder, error) {
	return list(ctx, db, `SELECT r.seq, r.starred FROM json_each(?) j CROSS JOIN receipt r ON r.seq = j.value
		WHERE r.trash NOT NULL OR `+inHistorySQL, []any{jsonList(seqs)}, func(h *Holder) []any { return []any{&h.Seq, &h.Starred} })
}

// HoldingApps lists the apps whose icons are kept: those with a message that is
// listed or starred, or can be restored.
func (db *DB) HoldingApps(ctx context.Context) ([]string, error) {
	return list(ctx, db, `SELECT DISTINCT appname FROM channel WHERE listed > 0
		OR id IN (SELECT channel FROM receipt WHERE trash NOT NULL) OR id IN (SELECT channel FROM receipt WHERE starred)`, nil, only[string])
}
