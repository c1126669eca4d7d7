package store

import (
	"context"
	"database/sql"
	"time"
)

const secondsPerHour = 3600

// Traffic is what arrived in one hour.
type Traffic struct {
	Hour     int64 // its start, in Unix seconds
	New      int64
	Repeated int64
}

// Traffic lists the hours since the given time in which something arrived.
func (db *DB) Traffic(ctx context.Context, since time.Time) ([]Traffic, error) {
	return list(ctx, db, `SELECT hour * 3600, fresh, repeated FROM traffic WHERE hour >= ? ORDER BY hour`,
		[]any{since.Unix() / secondsPerHour}, func(t *Traffic) []any { return []any{&t.Hour, &t.New, &t.Repeated} })
}

type hourCounts struct {
	fresh, repeated int64
	firstSeq        sql.NullInt64
}

type trafficByHour map[int64]*hourCounts

func (t trafficByHour) of(at int64) *hourCounts {
	counts := t[at/secondsPerHour]
	if counts == nil {
		counts = &hourCounts{}
		t[at/secondsPerHour] = counts
	}
	return counts
}

func (t trafficByHour) addFresh(at, seq int64) {
	counts := t.of(at)
	counts.fresh++
	if !counts.firstSeq.Valid {
		counts.firstSeq = sql.NullInt64{Int64: seq, Valid: true}
	}
}

func (tx *Tx) addTraffic(hours trafficByHour) error {
	for hour, counts := range hours {
		err := tx.exec(`INSERT INTO traffic VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET
			fresh = fresh + excluded.fresh, repeated = repeated + excluded.repeated,
			first_seq = coalesce(first_seq, excluded.first_seq)`, hour, counts.fresh, counts.repeated, counts.firstSeq)
		if err != nil {
			return err
		}
	}
	return nil
}
