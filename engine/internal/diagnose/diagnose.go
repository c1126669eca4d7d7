// Package diagnose names the storage failures that can end without a restart, such as a full disk.
package diagnose

import (
	"cmp"
	"errors"
	"os"
	"syscall"

	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/engine/internal/homelock"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/store"
)

var (
	errDiskFull = problem.New("The disk is full", "Free some space. Messages wait at their backends meanwhile.")
	errNoRoom   = problem.New("The disk has no room to upgrade the database",
		"Free four times the size of pushpipe.db. Nothing is lost, and messages wait at their backends meanwhile.")
	errLocked   = problem.New("Another program has locked the database", "Close that program. Messages wait at their backends meanwhile.")
	errReadOnly = problem.New("The database cannot be written", "Make its folder writable again. Messages wait at their backends meanwhile.")
)

// Transient returns the problem for a failure that can end without a restart, or nil.
func Transient(err error) *problem.Problem {
	switch {
	case errors.Is(err, store.ErrFull), errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		return errDiskFull
	case errors.Is(err, store.ErrLocked):
		return errLocked
	case errors.Is(err, store.ErrReadOnly), errors.Is(err, os.ErrPermission), errors.Is(err, syscall.EROFS):
		return errReadOnly
	}
	return nil
}

// StartFailure returns the transient problem that keeps the hub of an existing home
// from starting, or nil. SQLite reports some as a plain I/O error, so it tries a write itself.
func StartFailure(h home.Home, failure error) *problem.Problem {
	const roomNeeded = 64 << 10
	if _, err := os.Stat(h.Database()); err != nil || failure == nil || errors.Is(failure, homelock.ErrRunning) {
		return nil
	}
	if errors.Is(failure, store.ErrUpgrade) && errors.Is(failure, store.ErrFull) {
		return errNoRoom
	}
	probe, err := os.CreateTemp(h.Dir, ".probe")
	if err == nil {
		_, err = probe.Write(make([]byte, roomNeeded))
		err = errors.Join(err, probe.Close(), os.Remove(probe.Name()))
	}
	return cmp.Or(Transient(err), Transient(failure))
}
