// Package store keeps pushpipe's message log in one SQLite file.
//
// [DB.Store] writes any sequence of messages in one transaction and [DB.Fetch]
// reads them back as one, so neither depends on the caller's container. A write
// is on disk when its call returns. A DB is safe for concurrent use, and other
// processes may open the same file.
//
// An outside program needs little of this package:
//   - beside a running hub: [OpenReadOnly], then [DB.Fetch], [DB.Message] and [DB.Apps];
//   - for a log of its own: [Open], [DB.Store], [DB.Fetch], [DB.Prune] and [DB.Backup].
//
// To change a hub's store, go through the hub, which tells its products and windows.
// Most other names are exported for pushpipe's own engine and window.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"modernc.org/sqlite"
)

const (
	// A write that waits longer fails with ErrLocked, so that the user hears why.
	busyTimeout = "busy_timeout(2000)"
	maxReaders  = 6
)

func init() {
	// As durable as fsync, without its journal write for the file's times.
	// It is unavailable, and not needed, on Windows and macOS.
	_, _ = sqlite.Fdatasync(true)
}

// DB is an open store.
type DB struct {
	path      string
	damaged   chan struct{}
	upgrading func(percent int) // may be nil

	// swap is held exclusively only to close or replace the connections.
	swap    sync.RWMutex
	id      string
	readers *sql.DB
	queries sync.Map // SQL text → *sql.Stmt

	writing sync.Mutex
	writer  *Tx // nil if read-only
}

// Open opens the store at path, creating or upgrading it as needed. Before an
// upgrade it saves a copy beside the file. A file that is from a newer version,
// of another kind or damaged is left untouched: see [ErrNewer], [ErrForeign]
// and [ErrDamaged].
func Open(ctx context.Context, path string) (*DB, error) {
	return OpenWithProgress(ctx, path, nil)
}

// OpenWithProgress is [Open], and tells upgrading how far an upgrade has got. A
// kill at any moment of one leaves the file in its old format, whole.
func OpenWithProgress(ctx context.Context, path string, upgrading func(percent int)) (*DB, error) {
	db := &DB{path: path, damaged: make(chan struct{}, 1), upgrading: upgrading}
	if err := db.connect(ctx, migrations()); err != nil {
		return nil, fmt.Errorf("open %s: %w", path, classify(err))
	}
	return db, nil
}

// OpenReadOnly opens a store that exists, and never changes it. If there is
// none yet, the error matches [os.ErrNotExist]; one that [Open] would upgrade
// gives [ErrOlder].
func OpenReadOnly(ctx context.Context, path string) (*DB, error) {
	db := &DB{path: path}
	version, err := formatVersion(ctx, path, len(migrations()))
	switch {
	case err != nil:
	case version == 0:
		err = os.ErrNotExist
	case version < len(migrations()):
		err = ErrOlder
	default:
		err = db.connectReaders(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, classify(err))
	}
	return db, nil
}

func (db *DB) connect(ctx context.Context, steps []string) error {
	version, err := formatVersion(ctx, db.path, len(steps))
	if err != nil {
		return err
	}
	if err := createPrivate(db.path); err != nil {
		return err
	}
	if version > 0 {
		if err := markIfRestored(ctx, db.path); err != nil {
			return err
		}
	}
	db.writer, err = openWriter(ctx, db.path, version == 0)
	if err != nil {
		return err
	}
	progress := db.upgrading
	if progress == nil {
		progress = func(int) {}
	}
	err = db.writer.migrate(db.path, version, steps, progress)
	if err == nil {
		err = db.connectReaders(ctx)
	} else if version > 0 {
		err = fmt.Errorf("%w: %w", ErrUpgrade, err)
	}
	if err != nil {
		return errors.Join(err, db.disconnect())
	}
	return nil
}

func (db *DB) connectReaders(ctx context.Context) (err error) {
	db.readers, err = openFile(db.path, "ro", "cache_size(-1024)")
	if err != nil {
		return err
	}
	db.readers.SetMaxOpenConns(maxReaders)
	db.readers.SetMaxIdleConns(maxReaders)
	if err := db.readers.QueryRowContext(ctx, `SELECT store_id FROM meta`).Scan(&db.id); err != nil {
		return errors.Join(err, db.readers.Close())
	}
	return nil
}

// ID names this database. A seq means something only together with it.
func (db *DB) ID() string {
	db.swap.RLock()
	defer db.swap.RUnlock()
	return db.id
}

// Close waits for calls under way and closes the file.
func (db *DB) Close() error {
	db.swap.Lock()
	defer db.swap.Unlock()
	return db.disconnect()
}

// disconnect closes the writer last: only it can fold the WAL into the file.
func (db *DB) disconnect() error {
	var errs []error
	db.queries.Clear()
	if db.readers != nil {
		errs = append(errs, db.readers.Close())
	}
	if db.writer != nil {
		errs = append(errs, db.writer.close())
		db.writer = nil
	}
	return errors.Join(errs...)
}

// query runs a read and calls row for each result, until row returns errEnough.
func (db *DB) query(ctx context.Context, text string, args []any, row func(*sql.Rows) error) error {
	db.swap.RLock()
	defer db.swap.RUnlock()
	cached, ok := db.queries.Load(text)
	if !ok {
		stmt, err := db.readers.PrepareContext(ctx, text) // lives as long as the pool
		if err != nil {
			return db.reportDamage(err)
		}
		cached, _ = db.queries.LoadOrStore(text, stmt)
	}
	return db.reportDamage(eachRow(ctx, cached.(*sql.Stmt), args, row))
}

var errEnough = errors.New("enough rows")

func eachRow(ctx context.Context, stmt *sql.Stmt, args []any, row func(*sql.Rows) error) error {
	rows, err := stmt.QueryContext(ctx, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := row(rows); errors.Is(err, errEnough) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return rows.Err()
}

// into scans a row. With no row, the destinations keep their values.
func into(dest ...any) func(*sql.Rows) error {
	return func(rows *sql.Rows) error { return rows.Scan(dest...) }
}

// list runs a read and returns a T for each row; fields says where the columns go.
func list[T any](ctx context.Context, db *DB, text string, args []any, fields func(*T) []any) ([]T, error) {
	var all []T
	var item T
	dest := fields(&item)
	err := db.query(ctx, text, args, func(rows *sql.Rows) error {
		err := rows.Scan(dest...)
		all = append(all, item)
		return err
	})
	return all, err
}

func only[T any](value *T) []any { return []any{value} }

func openFile(path, mode string, pragmas ...string) (*sql.DB, error) {
	return sql.Open("sqlite", fileURI(path, url.Values{
		"mode":    {mode},
		"_pragma": append([]string{busyTimeout}, pragmas...),
	}))
}

func fileURI(path string, params url.Values) string {
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	path = filepath.ToSlash(path)
	if !strings.HasPrefix(path, "/") {
		path = "/" + path // a drive letter
	}
	return (&url.URL{Scheme: "file", Path: path, RawQuery: params.Encode()}).String()
}

// createPrivate makes sure that path exists for its owner alone; SQLite gives
// the WAL the same mode. It never opens an existing file: closing it would drop
// the POSIX locks that this process holds on it.
func createPrivate(path string) error {
	err := createNew(path)
	if !errors.Is(err, os.ErrExist) {
		return err
	}
	info, err := os.Stat(path)
	if err != nil || info.Mode().Perm()&0o077 == 0 {
		return err
	}
	return os.Chmod(path, info.Mode().Perm()&0o700)
}

func createNew(path string) error {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	return file.Close()
}
