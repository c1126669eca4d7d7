package store

import (
	"errors"
	"fmt"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// The failures that callers can tell apart with [errors.Is].
var (
	ErrNewer    = errors.New("the database is from a newer pushpipe; install that version or a later one")
	ErrOlder    = errors.New("the database is in an older format; start this version of pushpipe once to upgrade it")
	ErrForeign  = errors.New("the file is another program's database; move it away, then use `pushpipe import` to take over its keys")
	ErrDamaged  = errors.New("the database is damaged")
	ErrFull     = errors.New("the disk is full")
	ErrLocked   = errors.New("another program has locked the database")
	ErrReadOnly = errors.New("the database cannot be written")
	ErrNotFound = errors.New("not found")
	// ErrUpgrade comes with the cause, and says that the file still has its old format.
	ErrUpgrade = errors.New("the database was not upgraded")
)

func classify(err error) error {
	cause, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return err
	}
	var kind error
	switch cause.Code() & 0xff {
	case sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB:
		kind = ErrDamaged
	case sqlite3.SQLITE_FULL:
		kind = ErrFull
	case sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED:
		kind = ErrLocked
	case sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM, sqlite3.SQLITE_CANTOPEN:
		kind = ErrReadOnly
	}
	if kind == nil || errors.Is(err, kind) {
		return err
	}
	return fmt.Errorf("%w: %w", kind, err)
}

// reportDamage returns err classified, and signals [DB.Damaged] if it is damage.
func (db *DB) reportDamage(err error) error {
	if err = classify(err); errors.Is(err, ErrDamaged) {
		select {
		case db.damaged <- struct{}{}:
		default:
		}
	}
	return err
}

// Damaged signals that some call has met [ErrDamaged]. Its one reader should
// call [DB.Repair].
func (db *DB) Damaged() <-chan struct{} { return db.damaged }
