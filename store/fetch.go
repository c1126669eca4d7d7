package store

import (
	"context"
	"database/sql"
	"iter"

	"github.com/pushpipe/pushpipe/store/extra"
)

const (
	pageMessages = 512
	pageBytes    = 2 << 20
)

// Fetch yields the messages that q selects, out of those stored when the loop
// starts. It reads a page at a time and holds nothing open in between, so the
// loop may be slow, stop early or write to the store. An error is yielded once,
// as the last pair.
func (db *DB) Fetch(ctx context.Context, q Query) iter.Seq2[Message, error] {
	return func(yield func(Message, error) bool) {
		err := db.eachPage(ctx, Selection{Query: q}, pageMessages, func(seqs []int64) error {
			for len(seqs) > 0 {
				page, used, err := db.load(ctx, seqs, q.Detail)
				if err != nil {
					return err
				}
				for _, m := range page {
					if !yield(m, nil) {
						return errEnough
					}
				}
				seqs = seqs[used:]
			}
			return nil
		})
		if err != nil && err != errEnough { //nolint:errorlint // Never wrapped.
			yield(Message{}, err)
		}
	}
}

func (db *DB) eachPage(ctx context.Context, s Selection, size int, use func(seqs []int64) error) error {
	pages, err := db.newPager(ctx, s.Query, s.Except)
	for err == nil {
		var seqs []int64
		seqs, err = pages.next(ctx, size)
		if len(seqs) == 0 {
			break
		}
		err = use(seqs)
	}
	return err
}

// Message returns the message with this seq, or [ErrNotFound] if its text is gone.
func (db *DB) Message(ctx context.Context, seq int64) (Message, error) {
	page, _, err := db.load(ctx, []int64{seq}, Full)
	if err != nil {
		return Message{}, err
	}
	if len(page) == 0 {
		return Message{}, ErrNotFound
	}
	return page[0], nil
}

// LastSeq returns the highest seq given out so far.
func (db *DB) LastSeq(ctx context.Context) (seq int64, err error) {
	err = db.query(ctx, `SELECT last_seq FROM meta`, nil, into(&seq))
	return seq, err
}

const (
	loadKeys = `SELECT j.key, h.source, h.appname, h.uid, r.msgid, r.seq, r.first_recv, r.last_recv, r.count`
	loadText = `, ` + unreadSQL + `, ` + outdatedSQL + `, r.starred, r.expires_at, c.priority, c.markdown,
		coalesce(c.url, ''), coalesce(c.attachment, ''), coalesce(c.tags, ''), coalesce(c.extras, '')`
	// The text is cut here only to spare copying it: [Message.preview] has the last word.
	loadPreview = `, substr(c.title, 1, 1000), iif(` + mayReadOtherwiseSQL + `, c.body, substr(c.body, 1, 1000)), ` + neededPayloadSQL + `, 0`
	loadFrom    = ` FROM json_each(?) j CROSS JOIN receipt r ON r.seq = j.value CROSS JOIN channel h ON h.id = r.channel`
	loadContent = loadFrom + ` CROSS JOIN content c ON c.seq = r.seq`
)

var loadSQL = map[Detail]string{
	Full:     loadKeys + loadText + `, c.title, c.body, c.payload, c.packed` + loadContent,
	Preview:  loadKeys + loadText + loadPreview + loadContent,
	KeysOnly: loadKeys + loadFrom,
}

// load reads the messages with the given seqs, in that order, leaving out those
// that are gone. It stops at pageBytes, and returns how many seqs it has used.
func (db *DB) load(ctx context.Context, seqs []int64, detail Detail) (page []Message, used int, err error) {
	var (
		m                          Message
		index, priority, starred   int64
		unread, outdated, markdown int64
		tags, extras               string
		packed                     int64
		size                       int
	)
	dest := []any{&index, &m.Source, &m.App, &m.UID, &m.MsgID, &m.Seq, &m.First, &m.Last, &m.Count}
	if detail != KeysOnly {
		dest = append(dest, &unread, &outdated, &starred, &m.ExpiresAt, &priority, &markdown, &m.URL, &m.Attachment, &tags, &extras, &m.Title, &m.Body, &m.Payload, &packed)
	}
	page, used = make([]Message, 0, len(seqs)), len(seqs)
	err = db.query(ctx, loadSQL[detail], []any{jsonList(seqs)}, func(rows *sql.Rows) error {
		if err := rows.Scan(dest...); err != nil {
			return err
		}
		m.Priority, m.Markdown, m.Tags = int(priority), markdown != 0, splitTags(tags)
		m.Fields = extra.Decode(extras)
		if packed != 0 {
			m.Payload = unpack(&m)
		}
		m.Unread, m.Outdated, m.Starred = unread != 0, outdated != 0, starred != 0
		if detail == Preview {
			m = m.preview()
		}
		page = append(page, m)
		size += m.Size()
		if size >= pageBytes {
			used = int(index) + 1
			return errEnough
		}
		return nil
	})
	return page, used, err
}

// App is an appname with its counts in the history.
type App struct {
	Name   string
	Listed int64 // the messages in the history, without their earlier revisions
	Unread int64 // those of them that are unread
}

// Apps lists, by name, the apps of which a message or a key is stored. [DB.Prune] removes the others.
func (db *DB) Apps(ctx context.Context) ([]App, error) {
	return list(ctx, db, `SELECT appname, sum(listed), sum(unread) FROM channel GROUP BY appname ORDER BY appname`,
		nil, func(a *App) []any { return []any{&a.Name, &a.Listed, &a.Unread} })
}

// Sources lists the sources that have messages in the history.
func (db *DB) Sources(ctx context.Context) ([]string, error) {
	return list(ctx, db, `SELECT DISTINCT source FROM channel WHERE listed > 0 ORDER BY 1`, nil, only[string])
}

// UIDs lists the first uids, by name, that have messages in the history.
func (db *DB) UIDs(ctx context.Context, limit int) ([]string, error) {
	return list(ctx, db, `SELECT DISTINCT uid FROM channel WHERE listed > 0 AND uid != '' ORDER BY 1 LIMIT ?`,
		[]any{limit}, only[string])
}
