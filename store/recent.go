package store

import (
	"context"
	"strconv"
	"strings"
	"time"
)

// RecentDigests calls each, oldest first, for those of the newest limit keys that
// were received since a time. It is several times as fast as [DB.Fetch] with
// [KeysOnly], because a whole page leaves SQLite as one value.
func (db *DB) RecentDigests(ctx context.Context, limit int, since time.Time, each func(Key, Receipt, Digest)) error {
	const pageKeys = 4096
	last, err := db.LastSeq(ctx)
	if err != nil {
		return err
	}
	channels, err := db.channelKeys(ctx)
	if err != nil {
		return err
	}
	for after := max(last-int64(limit), 0); after < last; after += pageKeys {
		var page packedRows
		err := db.query(ctx, `SELECT coalesce(group_concat(
				concat_ws(' ', seq, first_recv, last_recv, count, digest, channel, octet_length(msgid), msgid), ''), '')
			FROM receipt WHERE seq > ? AND seq <= ? AND last_recv >= ?`,
			[]any{after, min(after+pageKeys, last), since.Unix()}, into(&page.rest))
		if err != nil {
			return err
		}
		for page.rest != "" {
			receipt := Receipt{Seq: page.number(), First: page.number(), Last: page.number(), Count: page.number()}
			digest := Digest{uint64(page.number())}
			key := channels[page.number()]
			key.MsgID = page.text()
			if page.broken {
				return ErrDamaged
			}
			each(key, receipt, digest)
		}
	}
	return nil
}

// channelKeys returns each channel's part of the key, by its id.
func (db *DB) channelKeys(ctx context.Context) (map[int64]Key, error) {
	type channel struct {
		id  int64
		key Key
	}
	channels, err := list(ctx, db, `SELECT id, source, appname, uid FROM channel`, nil, func(c *channel) []any {
		return []any{&c.id, &c.key.Source, &c.key.App, &c.key.UID}
	})
	keys := make(map[int64]Key, len(channels))
	for _, c := range channels {
		keys[c.id] = c.key
	}
	return keys, err
}

// packedRows reads numbers that end in a space, and texts that follow their length.
type packedRows struct {
	rest   string
	broken bool
}

func (p *packedRows) number() int64 {
	digits, rest, _ := strings.Cut(p.rest, " ")
	n, err := strconv.ParseInt(digits, 10, 64)
	p.rest = rest
	p.broken = p.broken || err != nil
	return n
}

func (p *packedRows) text() string {
	length := p.number()
	if length < 0 || length > int64(len(p.rest)) {
		p.broken = true
		return ""
	}
	text := p.rest[:length]
	p.rest = p.rest[length:]
	return text
}
