package store

import (
	"context"
	"math"
	"time"
)

// Query selects messages from the history. Its zero value is all of them,
// newest first.
type Query struct {
	Source, App, UID string    // exact; empty is any
	Search           string    // literal text in the title, body or msgid, or in what [Message.Readable] shows, in any case
	Since            time.Time // of the first receipt
	Unread           bool
	Current          bool  // only each message's newest revision, and none once it is withdrawn
	After, Before    int64 // seq bounds, both exclusive; 0 is none
	OldestFirst      bool
	Limit            int // 0 is all
	Detail           Detail

	// Words must each be, in any case, in what a person sees of the message: its app,
	// what [Message.Readable] shows, its tags or its file's name. Spaces separate them.
	Words       string
	Labels      Labels // lets Words find an app by its label too
	Starred     bool   // only starred ones; even with Current, also those that were withdrawn
	MinPriority int
	Tag         string // exact; empty is any
}

// Detail says how much of each message is read.
type Detail int

const (
	// Full is every field.
	Full Detail = iota
	// Preview has the start of the title and body of [Message.Readable], and no payload.
	Preview
	// KeysOnly has Key and Receipt alone, and includes the keys that are no
	// longer in the history. Only the bounds, order and limit apply.
	KeysOnly
)

// span is a part of the log that one kind of SQL can search. Bounds are exclusive.
type span struct {
	after, before int64
	indexed       bool
}

// pager walks through the seqs that a query matches, a page at a time, so that
// no read stays open while the caller works.
type pager struct {
	db     *DB
	filter *filter
	spans  []span // in the order of the walk
	left   int
}

func (db *DB) newPager(ctx context.Context, q Query, except []int64) (*pager, error) {
	var last, indexed int64
	if err := db.query(ctx, `SELECT last_seq, indexed_seq FROM meta`, nil, into(&last, &indexed)); err != nil {
		return nil, err
	}
	whole := span{after: q.After, before: last + 1}
	if q.Before > 0 {
		whole.before = min(whole.before, q.Before)
	}
	if !q.Since.IsZero() {
		var first int64
		err := db.query(ctx, `SELECT coalesce(min(first_seq), ?) FROM traffic WHERE hour >= ?`,
			[]any{last + 1, q.Since.Unix() / secondsPerHour}, into(&first))
		if err != nil {
			return nil, err
		}
		whole.after = max(whole.after, first-1)
	}
	p := &pager{db: db, filter: newFilter(q, except), spans: []span{whole}, left: q.Limit}
	if q.Limit == 0 {
		p.left = math.MaxInt
	}
	if p.filter.usesIndex() {
		older := span{whole.after, min(whole.before, indexed+1), true}
		newer := span{max(whole.after, indexed), whole.before, false}
		p.spans = []span{newer, older}
		if q.OldestFirst {
			p.spans = []span{older, newer}
		}
	}
	return p, nil
}

// next returns up to size more seqs, and none at the end.
func (p *pager) next(ctx context.Context, size int) ([]int64, error) {
	for len(p.spans) > 0 && p.left > 0 {
		size = min(size, p.left)
		text, args := p.filter.pageSQL(p.spans[0], size)
		seqs, err := list(ctx, p.db, text, args, only[int64])
		switch {
		case err != nil:
			return nil, err
		case len(seqs) < size:
			p.spans = p.spans[1:]
		case p.filter.query.OldestFirst:
			p.spans[0].after = seqs[size-1]
		default:
			p.spans[0].before = seqs[size-1]
		}
		if len(seqs) > 0 {
			p.left -= len(seqs)
			return seqs, nil
		}
	}
	return nil, nil
}
