package store

import (
	"crypto/sha256"
	"database/sql"
	"encoding/binary"
	"fmt"
)

// Reuse says what it means if a message has a known key and other content.
// Content is the same if the payload is, or if title and body are.
type Reuse uint8

const (
	// TrustID makes it a repeat.
	TrustID Reuse = iota
	// FlagReuse makes it a repeat, with [Message.Differs] set if its title or body is another.
	FlagReuse
	// KeepVersions makes it a new message, under a msgid that starts with its
	// own. Messages with no title and no body are told apart by their payloads.
	KeepVersions
)

// Mapping finds the title and body in a payload, as a source's config says now.
type Mapping interface {
	Text(payload string) (title, body string)
}

// seenKey is a key that the store has.
type seenKey struct {
	Receipt
	digest Digest
}

// This many of an id's newest versions are read again, in case the mapping was edited.
const versionsReread = 8

// identify handles an arrival whose key is known but whose digest does not match.
// It returns the key that the arrival repeats, if any. Unless that is the id's
// first message, it also gives the arrival the msgid of its version.
func (tx *Tx) identify(a *arrival, known map[receiptKey]seenKey) (seenKey, bool, error) {
	first := known[a.receiptKey()]
	// Format 2 did not keep a body that came beside its payload.
	if first.digest.bits == 0 || a.BodyApart && first.digest == digestOf(a.Title, "", a.Payload) {
		first.digest = digestOf(a.Title, a.Body, a.content())
		return first, true, tx.setDigest(first)
	}
	same, err := tx.sameWhenReread(first.Seq, a)
	switch {
	case err != nil:
		return first, true, err
	case same:
		first.digest = newDigest(first.digest.payload(), textChecksum(a.Title, a.Body))
		return first, true, tx.setDigest(first)
	case a.Reuse == FlagReuse:
		a.Differs = true
		return first, true, nil
	}
	// Only the first key leads to its versions, so it must live as long as they do.
	if err := tx.Refresh([]Repeat{{first.Seq, a.at}}); err != nil {
		return first, true, err
	}
	a.MsgID, err = tx.versionID(a, first.Seq)
	if err != nil {
		return first, true, err
	}
	a.versionOf = first.Seq
	a.hash = keyHash(a.channel, a.MsgID)
	if _, seen := known[a.receiptKey()]; !seen {
		err = tx.readKeys([]int64{a.hash}, known)
	}
	version, seen := known[a.receiptKey()]
	return version, seen, err
}

func (tx *Tx) setDigest(key seenKey) error {
	return tx.exec(`UPDATE receipt SET digest = ? WHERE seq = ?`, int64(key.digest.bits), key.Seq)
}

// sameWhenReread reports whether a stored payload has the arrival's title and
// body under the current mapping, which may have changed since it was stored.
func (tx *Tx) sameWhenReread(seq int64, a *arrival) (bool, error) {
	if a.Mapping == nil {
		return false, nil
	}
	var stored Message
	var packed bool
	err := tx.query(`SELECT c.payload, c.packed, c.title, c.body, r.msgid FROM content c CROSS JOIN receipt r ON r.seq = c.seq WHERE c.seq = ?`,
		[]any{seq}, into(&stored.Payload, &packed, &stored.Title, &stored.Body, &stored.MsgID))
	if err != nil || stored.Payload == "" {
		return false, err
	}
	if packed {
		stored.Payload = unpack(&stored)
	}
	title, body := a.Mapping.Text(stored.Payload)
	return title == a.Title && body == a.Body && (title != "" || body != "" || a.Reuse == FlagReuse), nil
}

// versionID returns the msgid of the version that has the arrival's content, or that will have it.
func (tx *Tx) versionID(a *arrival, first int64) (string, error) {
	const versions = `SELECT v.seq, r.msgid FROM version v CROSS JOIN receipt r ON r.seq = v.seq WHERE v.first = ? `
	type version struct {
		seq   int64
		msgid string
	}
	var v version
	err := tx.query(versions+`AND v.payload = ?`, []any{first, wideHash(a.content())}, into(&v.seq, &v.msgid))
	if err != nil || v.seq != 0 {
		return v.msgid, err
	}
	var newest []version
	err = tx.query(versions+`ORDER BY v.seq DESC LIMIT ?`, []any{first, versionsReread}, func(rows *sql.Rows) error {
		err := rows.Scan(&v.seq, &v.msgid)
		newest = append(newest, v)
		return err
	})
	if err != nil {
		return "", err
	}
	for _, v := range newest {
		if same, err := tx.sameWhenReread(v.seq, a); err != nil || same {
			return v.msgid, err
		}
	}
	content := a.Payload
	if a.Title != "" || a.Body != "" {
		content = fmt.Sprintf("%d %s%s", len(a.Title), a.Title, a.Body)
	}
	return fmt.Sprintf("%s~%016x", a.MsgID, uint64(wideHash(content))), nil
}

// addVersion notes a new message that has a version's msgid.
func (tx *Tx) addVersion(a *arrival) error {
	if a.versionOf == 0 {
		return nil
	}
	return tx.exec(`INSERT INTO version VALUES (?, ?, ?)`, a.Seq, a.versionOf, wideHash(a.content()))
}

// wideHash tells apart the versions of one id, which can be too many for a checksum.
func wideHash(text string) int64 {
	sum := sha256.Sum256([]byte(text))
	return int64(binary.BigEndian.Uint64(sum[:]))
}
