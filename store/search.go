package store

import (
	"context"
	"database/sql"
	"strings"
)

// Indexing text costs several times as much as storing it, so it is left to
// IndexStep, and a search scans whatever the index does not hold yet.
const (
	indexStepMessages = 256
	indexStepBytes    = 256 << 10
	maxTrigrams       = 12
)

// indexedTextSQL is all that a search can find in a receipt r and its content c. The
// app stands between line breaks, so that even the shortest name has a trigram.
const indexedTextSQL = `concat_ws(char(10), c.title, c.body, r.msgid, ` + appSQL + `, ` + derivedTextSQL + `, c.tags, ` + fileNameSQL + `, '')`

// IndexStep adds a few more messages to the search index, in a short
// transaction, and reports whether it should be called again. It leaves a tail
// that is cheaper to scan than to index. Searches are right without it, but slower.
func (db *DB) IndexStep(ctx context.Context) (more bool, err error) {
	var from, to, count, size int64
	err = db.query(ctx, `SELECT m.indexed_seq, c.seq, octet_length(c.title) + octet_length(c.body) + iif(c.body = '', octet_length(c.payload), 0)
		FROM meta m CROSS JOIN content c ON c.seq > m.indexed_seq WHERE m.one = 1 ORDER BY c.seq`, nil, func(rows *sql.Rows) error {
		var length int64
		if err := rows.Scan(&from, &to, &length); err != nil {
			return err
		}
		count, size = count+1, size+length
		more = count == indexStepMessages || size >= indexStepBytes
		if more {
			return errEnough
		}
		return nil
	})
	if err != nil || !more {
		return false, err
	}
	err = db.Update(ctx, func(tx *Tx) error {
		// The index may have been emptied since it was read.
		err := tx.exec(`INSERT OR FAIL INTO search (rowid, text)
			SELECT c.seq, pushpipe_index_form(`+indexedTextSQL+`)
			FROM content c CROSS JOIN receipt r ON r.seq = c.seq
			WHERE c.seq > ?1 AND c.seq <= ?2 AND (SELECT indexed_seq FROM meta) = ?1 ORDER BY c.seq`, from, to)
		if err != nil {
			return err
		}
		err = tx.exec(`INSERT OR IGNORE INTO facet SELECT f.value, c.seq FROM content c`+facetsSQL+` WHERE c.seq > ? AND c.seq <= ?`, from, to)
		if err != nil {
			return err
		}
		return tx.exec(`UPDATE meta SET indexed_seq = ?2 WHERE indexed_seq = ?1`, from, to)
	})
	return err == nil, err
}

// dropStaleIndex empties the index, for IndexStep to fill again, once a third of
// it is of messages that are gone. Taking those out one by one leads FTS5 into
// merges that hold the writer for seconds.
func (db *DB) dropStaleIndex(ctx context.Context) error {
	var due bool
	err := db.query(ctx, `SELECT iif(stale = 0, FALSE,
		stale > (SELECT count(*) FROM receipt r WHERE r.seq <= indexed_seq AND `+hasContentSQL+`) / 2) FROM meta`, nil, into(&due))
	if err != nil || !due {
		return err
	}
	return db.exec(ctx, `INSERT INTO search (search) VALUES ('delete-all'); UPDATE meta SET indexed_seq = 0, stale = 0`)
}

// indexForm folds text, and puts a mark on both sides of each Chinese, Japanese or Korean
// character. Each such character, and each pair of them, is then a trigram, so the index
// finds words of one or two. A part of a text stays a part of its form. This is part of
// the file's format.
func indexForm(text string) string {
	const mark = '\x01'
	text = fold(text)
	if !strings.ContainsFunc(text, isCJK) {
		return text
	}
	var out strings.Builder
	marked := false
	for _, r := range text {
		if isCJK(r) && !marked {
			out.WriteByte(mark)
		}
		out.WriteRune(r)
		marked = isCJK(r)
		if marked {
			out.WriteByte(mark)
		}
	}
	return out.String()
}

// isCJK goes by fixed blocks, since Go's tables of scripts grow with each version of Unicode.
func isCJK(r rune) bool {
	return r >= 0x3040 && (r <= 0x9FFF || r >= 0xAC00 && r <= 0xD7AF || r >= 0xF900 && r <= 0xFAFF || r >= 0x20000 && r <= 0x3FFFF)
}

// trigramQuery returns an FTS query that every text containing search matches,
// or nothing if search is too short to have a trigram.
func trigramQuery(search string) string {
	runes := []rune(indexForm(search))
	var terms []string
	stride := 1 + len(runes)/maxTrigrams
	for i := len(runes) - 3; i >= 0; i -= stride {
		terms = append(terms, `"`+strings.ReplaceAll(string(runes[i:i+3]), `"`, `""`)+`"`)
	}
	return strings.Join(terms, " AND ")
}
