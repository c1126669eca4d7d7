package store

import (
	"cmp"
	"context"
	"slices"
)

// Repeat is one more arrival of a stored message.
type Repeat struct {
	Seq int64
	At  int64 // Unix seconds
}

// run is a range of consecutive seqs with the same time and count of repeats. A
// replay makes long runs, and each takes one statement.
type run struct{ from, to, at, times int64 }

// runsOf groups repeats into runs. It sorts its argument.
func runsOf(repeats []Repeat) (runs []run) {
	slices.SortFunc(repeats, func(a, b Repeat) int { return cmp.Or(cmp.Compare(a.Seq, b.Seq), cmp.Compare(a.At, b.At)) })
	for i := 0; i < len(repeats); {
		next := run{from: repeats[i].Seq, to: repeats[i].Seq}
		hour := repeats[i].At / secondsPerHour
		for ; i < len(repeats) && repeats[i].Seq == next.from && repeats[i].At/secondsPerHour == hour; i++ {
			next.at = repeats[i].At
			next.times++
		}
		last := len(runs) - 1
		if last >= 0 && runs[last].to+1 == next.from && runs[last].at == next.at && runs[last].times == next.times {
			runs[last].to++
		} else {
			runs = append(runs, next)
		}
	}
	return runs
}

// Repeat raises the count and last arrival of messages whose seq the caller
// knows. It sorts repeats.
func (tx *Tx) Repeat(repeats []Repeat) error {
	hours := trafficByHour{}
	for _, r := range runsOf(repeats) {
		err := tx.exec(`UPDATE OR FAIL receipt SET count = count + ?, last_recv = max(last_recv, ?) WHERE seq BETWEEN ? AND ?`,
			r.times, r.at, r.from, r.to)
		if err != nil {
			return err
		}
		hours.of(r.at).repeated += r.times * (r.to - r.from + 1)
	}
	return tx.addTraffic(hours)
}

// Refresh is [Tx.Repeat] for messages that were only listed again: it raises
// their last arrival, and counts nothing.
func (tx *Tx) Refresh(listed []Repeat) error {
	for _, r := range runsOf(listed) {
		err := tx.exec(`UPDATE OR FAIL receipt SET last_recv = max(last_recv, ?) WHERE seq BETWEEN ? AND ?`, r.at, r.from, r.to)
		if err != nil {
			return err
		}
	}
	return nil
}

// Seen reports whether a key is known.
func (db *DB) Seen(ctx context.Context, key Key) (seen bool, err error) {
	err = db.query(ctx, `SELECT EXISTS (SELECT 1 FROM channel c
		CROSS JOIN receipt_hash h ON h.hash = pushpipe_hash(c.id, ?4) CROSS JOIN receipt r ON r.seq = h.seq
		WHERE c.source = ?1 AND c.appname = ?2 AND c.uid = ?3 AND r.channel = c.id AND r.msgid = ?4)`,
		[]any{key.Source, key.App, key.UID, key.MsgID}, into(&seen))
	return seen, err
}
