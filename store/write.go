package store

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"iter"
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/store/extra"
)

// A sequence is written in chunks, so that one of any length fits in memory.
const (
	chunkMessages = 8192
	chunkBytes    = 16 << 20
)

// Store writes messages in one transaction and returns how many were new. A
// message whose key is known only raises that key's count and last arrival,
// unless its [Reuse] says otherwise. On an error nothing is kept.
//
// Store assigns Seq and Count. First is the time of receipt; zero means now.
func (db *DB) Store(ctx context.Context, messages iter.Seq[Message]) (int, error) {
	fresh := 0
	err := db.Update(ctx, func(tx *Tx) error {
		return tx.Store(messages, func(m *Message) {
			if m.New() {
				fresh++
			}
		})
	})
	if err != nil {
		return 0, err
	}
	return fresh, nil
}

// Store is [DB.Store] as part of a larger transaction. It calls stored for each
// message in turn, with its Receipt filled in: see [Message.New]. The pointer is
// valid only during that call.
func (tx *Tx) Store(messages iter.Seq[Message], stored func(*Message)) error {
	chunk, size := slices.Grow(tx.chunk[:0], chunkMessages), 0
	flush := func() error {
		err := tx.storeChunk(chunk)
		for i := 0; err == nil && i < len(chunk); i++ {
			stored(&chunk[i].Message)
		}
		clear(chunk)
		chunk, size = chunk[:0], 0
		tx.chunk = chunk
		return err
	}
	total := 0
	for m := range messages {
		total++
		chunk = append(chunk, arrival{Message: m})
		size += m.Size()
		if len(chunk) == chunkMessages || size >= chunkBytes {
			if err := flush(); err != nil {
				return err
			}
		}
	}
	if err := flush(); err != nil {
		return err
	}
	return tx.tuneAutoCheckpoint(total)
}

type arrival struct {
	Message
	channel, hash int64
	at            int64 // when it was received
	versionOf     int64 // the seq of the first message with its id, if that is another
}

type receiptKey struct {
	channel int64
	msgid   string
}

func (a *arrival) receiptKey() receiptKey { return receiptKey{a.channel, a.MsgID} }

func (tx *Tx) storeChunk(chunk []arrival) error {
	if len(chunk) == 0 {
		return nil
	}
	seq, trusted, err := tx.readMeta()
	if err != nil {
		return err
	}
	known, err := tx.lookUp(chunk)
	if err != nil {
		return err
	}
	var fresh []*arrival
	var repeats, listed []Repeat
	now := time.Now().Unix()
	for i := range chunk {
		a := &chunk[i]
		a.at = cmp.Or(a.First, now)
		key, seen := known[a.receiptKey()]
		if !seen && a.Alias != "" {
			key, seen = known[receiptKey{a.channel, a.Alias}]
		} else if seen && !key.digest.Matches(&a.Message) {
			// It may have to be compared with messages of this chunk.
			if err := tx.insertMessages(fresh); err != nil {
				return err
			}
			fresh = fresh[:0]
			key, seen, err = tx.identify(a, known)
			if err != nil {
				return err
			}
		}
		switch {
		case seen && a.Listed:
			key.Last = max(key.Last, a.at)
			listed = append(listed, Repeat{key.Seq, a.at})
		case seen:
			key.Last = max(key.Last, a.at)
			key.Count++
			repeats = append(repeats, Repeat{key.Seq, a.at})
		default:
			a.Listed = false
			seq++
			// A clock that is behind must not make the key look ready to prune.
			key.Receipt = Receipt{Seq: seq, First: a.at, Last: max(a.at, trusted), Count: 1}
			key.digest = digestOf(a.Title, a.Body, a.content())
			fresh = append(fresh, a)
		}
		a.Receipt, a.Digest = key.Receipt, key.digest
		known[a.receiptKey()] = key
	}
	if err := tx.insertMessages(fresh); err != nil {
		return err
	}
	if err := tx.Refresh(listed); err != nil {
		return err
	}
	return tx.Repeat(repeats)
}

// lookUp gives each arrival its channel and hash, and returns the receipts that
// may be theirs. Call readMeta first.
func (tx *Tx) lookUp(chunk []arrival) (map[receiptKey]seenKey, error) {
	hashes := make([]int64, len(chunk))
	for i := range chunk {
		a := &chunk[i]
		if a.App == "" || a.MsgID == "" {
			return nil, errors.New("a message needs an appname and a msgid")
		}
		var err error
		a.channel, err = tx.channel(channelName{a.Source, a.App, a.UID})
		if err != nil {
			return nil, err
		}
		a.hash = keyHash(a.channel, a.MsgID)
		hashes[i] = a.hash
		if a.Alias != "" {
			hashes = append(hashes, keyHash(a.channel, a.Alias))
		}
	}
	known := make(map[receiptKey]seenKey, len(chunk))
	return known, tx.readKeys(hashes, known)
}

// readKeys adds the keys that have these hashes to known.
func (tx *Tx) readKeys(hashes []int64, known map[receiptKey]seenKey) error {
	slices.Sort(hashes) // walks the index once, in order
	var key receiptKey
	var r Receipt
	var digest int64
	dest := []any{&key.channel, &key.msgid, &r.Seq, &r.First, &r.Last, &r.Count, &digest}
	return tx.query(`SELECT r.channel, r.msgid, r.seq, r.first_recv, r.last_recv, r.count, r.digest
		FROM json_each(?) j CROSS JOIN receipt_hash h ON h.hash = j.value CROSS JOIN receipt r ON r.seq = h.seq`,
		[]any{jsonList(slices.Compact(hashes))}, func(rows *sql.Rows) error {
			err := rows.Scan(dest...)
			known[key] = seenKey{r, Digest{uint64(digest)}}
			return err
		})
}

const receiptColumns = "receipt (seq, channel, msgid, first_recv, last_recv, count, expires_at, digest, state)"

var (
	insertReceipt = newBulkInsert(receiptColumns, 8, stateKept)
	insertKey     = newBulkInsert(receiptColumns, 8, stateKeyOnly)
	insertHash    = newBulkInsert("receipt_hash", 2)
	insertContent = newBulkInsert("content", 11)
)

// insertReceipts takes arrivals in the order of their seqs.
func (tx *Tx) insertReceipts(fresh []*arrival, receipts bulkInsert) error {
	if len(fresh) == 0 {
		return nil
	}
	err := tx.insert(receipts, len(fresh), func(args []any, i int) []any {
		a := fresh[i]
		return append(args, a.Seq, a.channel, a.MsgID, a.First, a.Last, a.Count, a.ExpiresAt, int64(a.Digest.bits))
	})
	if err != nil {
		return err
	}
	type entry struct{ hash, seq int64 }
	entries := make([]entry, len(fresh))
	for i, a := range fresh {
		entries[i] = entry{a.hash, a.Seq}
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.hash, b.hash) })
	err = tx.insert(insertHash, len(entries), func(args []any, i int) []any {
		return append(args, entries[i].hash, entries[i].seq)
	})
	if err != nil {
		return err
	}
	return tx.exec(`UPDATE meta SET last_seq = ?`, fresh[len(fresh)-1].Seq)
}

func (tx *Tx) insertMessages(fresh []*arrival) error {
	if err := tx.insertReceipts(fresh, insertReceipt); err != nil {
		return err
	}
	err := tx.insert(insertContent, len(fresh), func(args []any, i int) []any {
		a := fresh[i]
		payload, packed := pack(&a.Message)
		return append(args, a.Seq, int64(cmp.Or(a.Priority, PriorityDefault)), a.Markdown, a.Title, a.Body,
			nullIfEmpty(a.URL), nullIfEmpty(a.Attachment), nullIfEmpty(joinTags(a.Tags)), payload, nullIfEmpty(extra.Encode(&a.Fields)), packed)
	})
	if err != nil {
		return err
	}
	perChannel, hours := map[int64]int64{}, trafficByHour{}
	for _, a := range fresh {
		perChannel[a.channel]++
		hours.addFresh(a.First, a.Seq)
	}
	for channel, n := range perChannel {
		err := tx.exec(`UPDATE channel SET listed = listed + ?1, unread = unread + ?1 WHERE id = ?2`, n, channel)
		if err != nil {
			return err
		}
	}
	for _, a := range fresh {
		if err := tx.addVersion(a); err != nil {
			return err
		}
		if err := tx.revise(a); err != nil {
			return err
		}
	}
	if err := tx.scheduleExpiry(fresh); err != nil {
		return err
	}
	return tx.addTraffic(hours)
}

// NULL is bound without an allocation in SQLite.
func nullIfEmpty(text string) driver.Value {
	if text == "" {
		return nil
	}
	return text
}
