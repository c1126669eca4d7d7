package store

import (
	"context"
	"math"
	"strings"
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
	db    *DB
	query Query
	spans []span // in the order of the walk
	left  int
}

func (db *DB) newPager(ctx context.Context, q Query) (*pager, error) {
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
	p := &pager{db: db, query: q, spans: []span{whole}, left: q.Limit}
	if q.Limit == 0 {
		p.left = math.MaxInt
	}
	if trigramQuery(q.Search) != "" {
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
		text, args := p.query.sql(p.spans[0], size)
		seqs, err := list(ctx, p.db, text, args, only[int64])
		switch {
		case err != nil:
			return nil, err
		case len(seqs) < size:
			p.spans = p.spans[1:]
		case p.query.OldestFirst:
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

// conditions collects a WHERE clause. Text from outside only ever goes in args.
type conditions struct {
	terms []string
	args  []any
}

func (c *conditions) add(term string, args ...any) {
	c.terms, c.args = append(c.terms, term), append(c.args, args...)
}

func (c *conditions) equal(column, value string) {
	if value != "" {
		c.add(column+" = ?", value)
	}
}

func (c *conditions) String() string { return strings.Join(c.terms, " AND ") }

// sql names the table that drives each query, so that its cost follows the size
// of the page and not of the history.
func (q Query) sql(s span, limit int) (string, []any) {
	var channel, where conditions
	channel.equal("source", q.Source)
	channel.equal("appname", q.App)
	channel.equal("uid", q.UID)
	if q.Unread {
		channel.add("unread > 0")
	}

	from, seq := "content c CROSS JOIN receipt r ON r.seq = c.seq", "c.seq"
	switch {
	case q.Detail == KeysOnly:
		from, seq = "receipt r", "r.seq"
	case s.indexed:
		from, seq = "search s CROSS JOIN receipt r ON r.seq = s.rowid CROSS JOIN content c ON c.seq = r.seq", "s.rowid"
		where.add("search MATCH ?", trigramQuery(q.Search))
	case len(channel.terms) > 0:
		from, seq = "receipt r INDEXED BY receipt_by_channel", "r.seq"
		if q.Search != "" {
			from += " CROSS JOIN content c ON c.seq = r.seq"
		}
	}
	where.add(seq+" > ? AND "+seq+" < ?", s.after, s.before)
	if q.Detail != KeysOnly {
		q.filter(&where, channel)
	}
	order := " DESC"
	if q.OldestFirst {
		order = ""
	}
	return "SELECT " + seq + " FROM " + from + " WHERE " + where.String() + " ORDER BY " + seq + order + " LIMIT ?",
		append(where.args, limit)
}

func (q Query) filter(where *conditions, channel conditions) {
	if len(channel.terms) > 0 {
		where.add("r.channel IN (SELECT id FROM channel WHERE "+channel.String()+")", channel.args...)
	}
	switch {
	case q.Unread:
		where.add(unreadSQL)
	case q.Current:
		where.add(currentSQL)
	default:
		where.add(inHistorySQL)
	}
	if !q.Since.IsZero() {
		where.add("r.first_recv >= ?", q.Since.Unix())
	}
	if q.Search != "" {
		where.add("pushpipe_contains(?, c.title, c.body, r.msgid, "+derivedTextSQL+")", fold(q.Search))
	}
}
