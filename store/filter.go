package store

import (
	"slices"
	"strings"
)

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

func (c *conditions) addAll(more conditions) {
	c.terms, c.args = append(c.terms, more.terms...), append(c.args, more.args...)
}

// addLookup adds that a table has a row which meets the conditions. Unlike a join, it
// lets SQLite leave each of several ranges of an index as soon as the page is full.
func (c *conditions) addLookup(table, link string, more conditions) {
	if len(more.terms) > 0 {
		c.add("(SELECT TRUE FROM "+table+" WHERE "+link+" AND "+more.String()+")", more.args...)
	}
}

func (c *conditions) String() string { return strings.Join(c.terms, " AND ") }

// filter is a [Query] as SQL.
type filter struct {
	query     Query
	byChannel bool       // it asks for certain channels
	receipt   conditions // on a receipt r
	content   conditions // on r and its content c
	match     string     // an FTS query that all its messages match, if there is one
	facet     conditions // on a row f of facet that all its messages have, if there is one
}

func newFilter(q Query, except []int64) *filter {
	f := &filter{query: q}
	if q.Detail == KeysOnly {
		return f
	}
	f.addReceiptConditions()
	if len(except) > 0 {
		f.receipt.add("r.seq NOT IN (SELECT value FROM json_each(?))", jsonList(except))
	}
	if q.MinPriority > PrioritySilent {
		f.content.add("c.priority >= ?", q.MinPriority)
	}
	if q.Tag != "" {
		f.content.add("instr(char(10) || c.tags || char(10), ?)", "\n"+q.Tag+"\n")
		f.facet.add("f.value = ?", q.Tag)
	} else if q.MinPriority > PrioritySilent {
		var priorities []int64
		for p := q.MinPriority; p <= PriorityUrgent; p++ {
			priorities = append(priorities, int64(p))
		}
		f.facet.add("f.value IN (SELECT value FROM json_each(?))", jsonList(priorities))
	}
	if q.Search != "" {
		f.content.add("pushpipe_contains(?, c.title, c.body, r.msgid, "+derivedTextSQL+")", fold(q.Search))
	}
	words := newWordSearch(q.Words, q.Labels)
	words.addTo(&f.content)
	terms := append(words.indexTerms(), trigramQuery(q.Search))
	f.match = strings.Join(slices.DeleteFunc(terms, func(term string) bool { return term == "" }), " AND ")
	return f
}

func (f *filter) addReceiptConditions() {
	q := f.query
	var channel conditions
	channel.equal("source", q.Source)
	channel.equal("appname", q.App)
	channel.equal("uid", q.UID)
	if q.Unread {
		channel.add("unread > 0")
	}
	f.byChannel = len(channel.terms) > 0
	if f.byChannel {
		f.receipt.add("r.channel IN (SELECT id FROM channel WHERE "+channel.String()+")", channel.args...)
	}
	switch {
	case q.Unread:
		f.receipt.add(unreadSQL)
	case q.Current && !q.Starred:
		f.receipt.add(currentSQL)
	default:
		f.receipt.add(inHistorySQL)
	}
	if q.Starred {
		f.receipt.add("r.starred")
	}
	if !q.Since.IsZero() {
		f.receipt.add("r.first_recv >= ?", q.Since.Unix())
	}
}

// usesIndex reports whether what IndexStep builds can propose the messages.
func (f *filter) usesIndex() bool {
	return !f.query.Starred && (f.match != "" || len(f.facet.terms) > 0)
}

// from names the table that drives the query, so that its cost follows the size
// of the page and not of the history. seq is that table's column.
func (f *filter) from(s span) (tables, seq string, where conditions) {
	switch {
	case f.query.Detail == KeysOnly:
		return "receipt r", "r.seq", where
	case f.query.Starred:
		tables, seq = "receipt r INDEXED BY receipt_starred", "r.seq"
	case s.indexed && f.match != "":
		tables, seq = "search s CROSS JOIN receipt r ON r.seq = s.rowid", "s.rowid"
		where.add("search MATCH ?", f.match)
	case s.indexed:
		var receipt conditions
		receipt.addAll(f.receipt)
		receipt.addLookup("content c", "c.seq = r.seq", f.content)
		where.addAll(f.facet)
		where.addLookup("receipt r", "r.seq = f.seq", receipt)
		return "facet f", "f.seq", where
	case f.byChannel:
		tables, seq = "receipt r INDEXED BY receipt_by_channel", "r.seq"
	default:
		where.addAll(f.receipt)
		where.addAll(f.content)
		return "content c CROSS JOIN receipt r ON r.seq = c.seq", "c.seq", where
	}
	where.addAll(f.receipt)
	where.addLookup("content c", "c.seq = r.seq", f.content)
	return tables, seq, where
}

// pageSQL selects the first seqs of a span.
func (f *filter) pageSQL(s span, limit int) (string, []any) {
	tables, seq, where := f.from(s)
	where.add(seq+" > ? AND "+seq+" < ?", s.after, s.before)
	order := " DESC"
	if f.query.OldestFirst {
		order = ""
	}
	return "SELECT " + seq + " FROM " + tables + " WHERE " + where.String() + " ORDER BY " + seq + order + " LIMIT ?",
		append(where.args, limit)
}

// countSQL counts the messages of a span.
func (f *filter) countSQL(s span) (string, []any) {
	tables, seq, where := f.from(s)
	if seq == "c.seq" && len(f.content.terms) == 0 {
		// With no order to keep, the narrow index does without either table.
		tables, seq = "receipt r INDEXED BY receipt_by_channel", "r.seq"
		where.add("r.channel IN (SELECT id FROM channel)")
	}
	where.add(seq+" > ? AND "+seq+" < ?", s.after, s.before)
	return "SELECT count(*) FROM " + tables + " WHERE " + where.String(), where.args
}
