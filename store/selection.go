package store

import (
	"context"
	"slices"
)

// Selection is the messages that a user has picked: some by their seqs, or all that
// a query matches. Set Query.Before to leave out those that arrive afterwards.
type Selection struct {
	Query Query
	// Only, unless it is nil, takes the place of Query. So a message stays
	// selected when it stops matching a filter, as by being read.
	Only   []int64
	Except []int64
}

// Count returns how many messages of the history are selected.
func (db *DB) Count(ctx context.Context, s Selection) (int64, error) {
	var total int64
	if s.Only != nil {
		err := db.eachSelected(ctx, s, func(seqs []int64) error {
			total += int64(len(seqs))
			return nil
		})
		return total, err
	}
	p, err := db.newPager(ctx, s.Query, s.Except)
	if err != nil {
		return 0, err
	}
	for _, span := range p.spans {
		var count int64
		text, args := p.filter.countSQL(span)
		if err := db.query(ctx, text, args, into(&count)); err != nil {
			return 0, err
		}
		total += count
	}
	return min(total, int64(p.left)), nil
}

// eachSelected calls use with at most stepRows of the selected seqs at a time.
func (db *DB) eachSelected(ctx context.Context, s Selection, use func(seqs []int64) error) error {
	if s.Only == nil {
		return db.eachPage(ctx, s, stepRows, use)
	}
	except := slices.Sorted(slices.Values(s.Except))
	picked := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(s.Only))), func(seq int64) bool {
		_, found := slices.BinarySearch(except, seq)
		return found
	})
	for step := range slices.Chunk(picked, stepRows) {
		seqs, err := db.Kept(ctx, step)
		if err == nil && len(seqs) > 0 {
			err = use(seqs)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
