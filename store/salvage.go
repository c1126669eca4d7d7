package store

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"net/url"
	"os"
	"time"
)

// Salvaged reports on the rescue of a damaged store.
type Salvaged struct {
	SetAside string // where the damaged file is now
	Keys     int64  // how many keys the new file has
}

// Check reads a small store through, and returns [ErrDamaged] if it is. A large
// one would delay the start; there, damage shows when a call meets it.
func (db *DB) Check(ctx context.Context) error {
	const maxBytes = 16 << 20
	if info, err := os.Stat(db.path); err != nil || info.Size() > maxBytes {
		return err
	}
	var verdict string
	if err := db.query(ctx, `PRAGMA quick_check(1)`, nil, into(&verdict)); err != nil || verdict == "ok" {
		return err
	}
	return db.reportDamage(fmt.Errorf("%w: %s", ErrDamaged, verdict))
}

// Repair is [Salvage] for a store that is open. Other calls wait for it.
func (db *DB) Repair(ctx context.Context) (Salvaged, error) {
	db.swap.Lock()
	defer db.swap.Unlock()
	_ = db.disconnect() // a damaged file may not close cleanly
	report, err := Salvage(ctx, db.path)
	select {
	case <-db.damaged:
	default:
	}
	return report, errors.Join(err, db.connect(context.WithoutCancel(ctx), migrations()))
}

// Salvage copies all that can be read of the damaged store at path into a new
// file, sets the damaged one aside under another name, and puts the new one in
// its place. Nobody may have the store open.
func Salvage(ctx context.Context, path string) (report Salvaged, err error) {
	rescued := path + ".rescued"
	for _, suffix := range fileSuffixes {
		_ = os.Remove(rescued + suffix) // from an attempt that was cut short
	}
	db, err := Open(ctx, rescued)
	if err != nil {
		return report, err
	}
	report.Keys, err = db.writer.rescue(ctx, path)
	if err = errors.Join(classify(err), db.Close()); err != nil {
		return report, fmt.Errorf("salvage %s: %w", path, err)
	}
	report.SetAside = path + ".damaged-" + time.Now().Format("20060102-150405.000")
	for _, suffix := range fileSuffixes {
		if err := os.Rename(path+suffix, report.SetAside+suffix); err != nil && !errors.Is(err, os.ErrNotExist) {
			return report, fmt.Errorf("set the damaged database aside: %w", err)
		}
	}
	return report, os.Rename(rescued, path)
}

var fileSuffixes = []string{"", "-wal", "-shm"}

// checkpoint is left out, so that sources fetch again the messages that were lost.
var rescuedTables = []string{"channel", "receipt", "content", "subscription", "redelivery",
	"set_aside", "traffic", "rejection", "rejected_arrival", "version", "loss", "revision", "announcement", "press", "mark", "state",
	"receipt_source", "outgoing_receipt", "scheduled_receipt", "failed_delivery", "trash"}

func (tx *Tx) rescue(ctx context.Context, damaged string) (keys int64, err error) {
	// writable_schema lets SQLite read a file that is shorter than its header says.
	if err := tx.exec(`PRAGMA synchronous = OFF; PRAGMA foreign_keys = OFF; PRAGMA writable_schema = ON`); err != nil {
		return 0, err
	}
	err = tx.exec(`ATTACH ? AS old`, fileURI(damaged, url.Values{"mode": {"ro"}}))
	if errors.Is(classify(err), ErrDamaged) {
		return 0, nil // nothing of it can be read
	} else if err != nil {
		return 0, err
	}
	// If this fails the store has a new id, and positions that products saved do not apply.
	metaLost := tx.exec(`UPDATE meta SET (store_id, last_seq, trusted_time) = (SELECT store_id, last_seq, trusted_time FROM old.meta)`) != nil
	for _, table := range rescuedTables {
		if err := tx.rescueTable(ctx, table); err != nil {
			return 0, err
		}
	}
	if err := tx.exec(`DETACH old; PRAGMA synchronous = FULL`); err != nil {
		return 0, err
	}
	err = tx.run(func(tx *Tx) error {
		if err := tx.exec(convertStatesSQL + reconcileSQL); err != nil {
			return err
		}
		if err := tx.dropUnsafeState(metaLost); err != nil {
			return err
		}
		return tx.query(`SELECT count(*) FROM receipt`, nil, into(&keys))
	})
	return keys, err
}

// dropUnsafeState removes the rescued values that could hide a message.
func (tx *Tx) dropUnsafeState(metaLost bool) error {
	err := tx.exec(`DELETE FROM state WHERE instr(name, ?) = 1`, legacyCheckpointPrefix)
	if err != nil || !metaLost {
		return err
	}
	// Seqs may be given out again, so a saved one, such as the notifier's, could be ahead of the log.
	return tx.exec(`DELETE FROM state WHERE value NOT GLOB '*[^0-9]*' AND CAST(value AS INTEGER) > (SELECT last_seq FROM meta)`)
}

// If a table's end is lost, every rowid beyond it fails too. So after this many
// failures in a row, ever larger ranges are given up without being halved.
const exactRun = 2000

// rescueTable copies ranges of rows, and halves a range that cannot be read.
func (tx *Tx) rescueTable(ctx context.Context, table string) error {
	// The damaged file may be of an older format, with fewer tables and columns.
	var columns string
	_ = tx.query(`SELECT coalesce(group_concat(name), '') FROM pragma_table_info(?, 'old')`, []any{table}, into(&columns))
	if columns == "" {
		return nil
	}
	var first, last int64
	endIsLost := tx.query(`SELECT coalesce(max(rowid), 0) FROM old.`+table, nil, into(&last)) != nil
	if endIsLost {
		const guess = 100_000
		_ = tx.query(`SELECT last_seq FROM meta`, nil, into(&last))
		last = max(last, guess)
	}
	_ = tx.query(`SELECT coalesce(min(rowid), 0) FROM old.`+table, nil, into(&first))

	var unreadable int64 // rowids in a row
	var copyRange func(from, to int64) error
	copyRange = func(from, to int64) error {
		err := classify(tx.exec(`INSERT OR IGNORE INTO main.`+table+` (`+columns+`) SELECT `+columns+` FROM old.`+table+` WHERE rowid BETWEEN ? AND ?`, from, to))
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, ErrFull):
			return err
		case !errors.Is(err, ErrDamaged):
			unreadable = 0
			return nil
		case from >= to, endIsLost && to-from < (unreadable-exactRun)/16:
			unreadable += to - from + 1
			return nil
		}
		middle := from + (to-from)/2
		if err := copyRange(from, middle); err != nil {
			return err
		}
		return copyRange(middle+1, to)
	}
	return copyRange(first, last)
}

// convertStatesSQL converts the receipts that were rescued from a file of format 1 or 2.
//
//go:embed migrations/003_receipt_states_2_convert.sql
var convertStatesSQL string

// reconcileSQL makes the rescued tables agree and rebuilds what is derived. A key
// whose text is lost is dropped while it is owed, so that a replay brings it back.
// Subscription ids go on from the highest one that was rescued.
const reconcileSQL = `
	UPDATE meta SET last_seq = max(last_seq,
		(SELECT coalesce(max(seq), 0) FROM receipt), (SELECT coalesce(max(seq), 0) FROM redelivery),
		(SELECT coalesce(max(acked_seq), 0) FROM subscription));
	UPDATE receipt SET last_subscription = (SELECT coalesce(max(id), 0) FROM subscription)
		WHERE state = ` + stateDeleted + ` AND (last_subscription IS NULL OR last_subscription > (SELECT coalesce(max(id), 0) FROM subscription));
	DELETE FROM receipt WHERE channel NOT IN (SELECT id FROM channel);
	DELETE FROM receipt AS r WHERE ` + hasContentSQL + ` AND seq NOT IN (SELECT seq FROM content) AND ` + owedSQL + `;
	UPDATE receipt AS r SET state = ` + stateKeyOnly + `, starred = FALSE, trash = NULL
		WHERE ` + hasContentSQL + ` AND seq NOT IN (SELECT seq FROM content);
	INSERT OR IGNORE INTO trash (id) SELECT DISTINCT trash FROM receipt WHERE trash NOT NULL;
	DELETE FROM content WHERE seq NOT IN (SELECT seq FROM receipt r WHERE ` + hasContentSQL + `);
	UPDATE receipt AS r SET digest = pushpipe_digest(c.title, c.body, c.payload) FROM content c WHERE c.seq = r.seq AND r.digest = 0;
	DELETE FROM revision WHERE seq NOT IN (SELECT seq FROM receipt);
	DELETE FROM press WHERE seq NOT IN (SELECT seq FROM content);
	DELETE FROM version WHERE seq NOT IN (SELECT seq FROM receipt);
	DELETE FROM rejected_arrival WHERE rejection NOT IN (SELECT id FROM rejection);
	INSERT INTO rejected_arrival (source, rejection, times)
		SELECT source, id, max(count, 1) FROM rejection WHERE id NOT IN (SELECT rejection FROM rejected_arrival) ORDER BY id;
	DELETE FROM redelivery WHERE original NOT IN (SELECT seq FROM content) OR subscription NOT IN (SELECT id FROM subscription);
	DELETE FROM set_aside WHERE seq NOT IN (SELECT seq FROM content) OR subscription NOT IN (SELECT id FROM subscription);
	DELETE FROM scheduled_receipt WHERE seq NOT IN (SELECT seq FROM receipt);
	UPDATE receipt_source SET waiting = (SELECT coalesce(sum(size), 0) FROM outgoing_receipt WHERE source = name);
	INSERT INTO receipt_hash SELECT pushpipe_hash(channel, msgid), seq FROM receipt ORDER BY 1;
	INSERT OR IGNORE INTO traffic SELECT first_recv / 3600, count(*), 0, min(seq) FROM receipt r WHERE ` + hasContentSQL + ` GROUP BY 1;
	UPDATE channel SET
		listed = (SELECT count(*) FROM receipt r WHERE r.channel = channel.id AND ` + currentSQL + `),
		unread = (SELECT count(*) FROM receipt r WHERE r.channel = channel.id AND ` + unreadSQL + `)`
