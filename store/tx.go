package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strconv"
	"strings"
)

// Tx is a write transaction. It is valid only inside [DB.Update].
type Tx struct {
	pool         *sql.DB
	conn         *sql.Conn
	statements   map[string]*sql.Stmt
	channels     map[channelName]int64
	channelEpoch int64     // meta.channel_epoch when channels was filled
	chunk        []arrival // reused by each call of Store
	longWAL      bool
}

// Update runs change in one transaction, and returns once that is on disk. If
// change or the commit fails, nothing of it is kept.
func (db *DB) Update(ctx context.Context, change func(*Tx) error) error {
	return db.withWriter(ctx, func(tx *Tx) error { return tx.run(change) })
}

func (db *DB) withWriter(ctx context.Context, use func(*Tx) error) error {
	db.swap.RLock()
	defer db.swap.RUnlock()
	db.writing.Lock()
	defer db.writing.Unlock()
	if db.writer == nil {
		return ErrReadOnly
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return db.reportDamage(use(db.writer))
}

func (db *DB) exec(ctx context.Context, text string, args ...any) error {
	return db.Update(ctx, func(tx *Tx) error { return tx.exec(text, args...) })
}

func openWriter(ctx context.Context, path string, fresh bool) (*Tx, error) {
	pool, err := openFile(path, "rw",
		"synchronous(FULL)", "fullfsync(ON)", "foreign_keys(ON)",
		"temp_store(MEMORY)",
		"cache_size(-4096)", // a larger one costs more in fresh memory than it saves in reads
		"journal_size_limit(67108864)")
	if err != nil {
		return nil, err
	}
	conn, err := pool.Conn(ctx)
	if err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	tx := &Tx{pool: pool, conn: conn, statements: map[string]*sql.Stmt{}, channels: map[channelName]int64{}}
	setup := `PRAGMA journal_mode = WAL`
	if fresh {
		// Takes effect only before the first page is written.
		setup = `PRAGMA auto_vacuum = INCREMENTAL; ` + setup
	}
	if err := tx.exec(setup); err != nil {
		return nil, errors.Join(err, tx.close())
	}
	return tx, nil
}

func (tx *Tx) close() error {
	for _, stmt := range tx.statements {
		_ = stmt.Close()
	}
	return errors.Join(tx.conn.Close(), tx.pool.Close())
}

func (tx *Tx) run(change func(*Tx) error) error {
	if err := tx.exec(`BEGIN IMMEDIATE`); err != nil {
		return err
	}
	committed := false
	defer func() {
		if !committed {
			_ = tx.exec(`ROLLBACK`) // fails only if SQLite has rolled back already
			clear(tx.channels)
		}
	}()
	if err := change(tx); err != nil {
		return err
	}
	err := tx.exec(`COMMIT`)
	committed = err == nil
	return err
}

// tuneAutoCheckpoint sets how far the WAL grows before SQLite copies it into the
// file. A short WAL suits single messages: it is soon reused, and a sync is a third
// faster in a file that need not grow. A long one suits a flood: the pages that
// every batch rewrites are copied less often.
func (tx *Tx) tuneAutoCheckpoint(messages int) error {
	const flood = 64
	long := messages >= flood
	if long == tx.longWAL {
		return nil
	}
	tx.longWAL = long
	if long {
		return tx.exec(`PRAGMA wal_autocheckpoint = 8192`)
	}
	return tx.exec(`PRAGMA wal_autocheckpoint = 1000`) // SQLite's default
}

// Statements of a transaction take no context: each is short, and SQLite would
// roll the transaction back if one were interrupted.
func (tx *Tx) prepared(text string) (*sql.Stmt, error) {
	if stmt, ok := tx.statements[text]; ok {
		return stmt, nil
	}
	stmt, err := tx.conn.PrepareContext(context.Background(), text)
	if err == nil {
		tx.statements[text] = stmt
	}
	return stmt, err
}

func (tx *Tx) exec(text string, args ...any) error {
	stmt, err := tx.prepared(text) //nolint:sqlclosecheck // Closed with the connection.
	if err == nil {
		_, err = stmt.ExecContext(context.Background(), args...)
	}
	return err
}

func (tx *Tx) query(text string, args []any, row func(*sql.Rows) error) error {
	stmt, err := tx.prepared(text)
	if err != nil {
		return err
	}
	return eachRow(context.Background(), stmt, args, row)
}

// bulkInsert inserts many rows with each statement.
type bulkInsert struct {
	columns   int
	one, many string
}

const rowsPerInsert = 64

// newBulkInsert makes rows of so many parameters, followed by any constants.
// OR FAIL spares SQLite a statement journal; the transaction is rolled back whole anyway.
func newBulkInsert(table string, columns int, constants ...string) bulkInsert {
	row := "(" + strings.Join(append(slices.Repeat([]string{"?"}, columns), constants...), ",") + ")"
	one := "INSERT OR FAIL INTO " + table + " VALUES " + row
	return bulkInsert{columns, one, one + strings.Repeat(","+row, rowsPerInsert-1)}
}

// insert writes count rows; values appends those of row i.
func (tx *Tx) insert(bulk bulkInsert, count int, values func(args []any, i int) []any) error {
	args := make([]any, 0, bulk.columns*min(count, rowsPerInsert))
	for i := 0; i < count; {
		text, end := bulk.many, i+rowsPerInsert
		if end > count {
			text, end = bulk.one, i+1
		}
		args = args[:0]
		for ; i < end; i++ {
			args = values(args, i)
		}
		if err := tx.exec(text, args...); err != nil {
			return err
		}
	}
	return nil
}

// jsonList passes a list of numbers as one parameter, for json_each.
func jsonList(numbers []int64) string {
	text := append(make([]byte, 0, 2+12*len(numbers)), '[')
	for i, n := range numbers {
		if i > 0 {
			text = append(text, ',')
		}
		text = strconv.AppendInt(text, n, 10)
	}
	return string(append(text, ']'))
}
