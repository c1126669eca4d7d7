package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/store"
)

var (
	errDiskFull = problem.New("The disk is full", "Free some space. Messages wait at their backends meanwhile.")
	errLocked   = problem.New("Another program has locked the database", "Close that program. Messages wait at their backends meanwhile.")
	errReadOnly = problem.New("The database cannot be written", "Make its folder writable again. Messages wait at their backends meanwhile.")
	errStorage  = problem.New("Messages cannot be stored", "Check the disk and its free space. Messages wait at their backends meanwhile.")
	errSalvaged = problem.New("The database was damaged, and what could be read was saved",
		"The damaged file is kept. Messages whose keys were lost may come once more.")
)

// storageHealth is what the user should know about the store.
type storageHealth struct {
	failing  atomic.Pointer[Problem]
	salvaged atomic.Pointer[Problem]
}

// passing returns the problem for a failure that can end with no restart, or nil.
func passing(err error) *Problem {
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

// obstacle says what keeps a home that has worked before from working now, if
// that can pass. SQLite calls some of it a mere I/O error, so it tries a write itself.
func obstacle(h home.Home, failure error) *Problem {
	const roomNeeded = 64 << 10
	if _, err := os.Stat(h.Database()); err != nil || failure == nil || errors.Is(failure, ErrRunning) {
		return nil
	}
	probe, err := os.CreateTemp(h.Dir, ".probe")
	if err == nil {
		_, err = probe.Write(make([]byte, roomNeeded))
		err = errors.Join(err, probe.Close(), os.Remove(probe.Name()))
	}
	return cmp.Or(passing(err), passing(failure))
}

func (e *WorkEngine) storageFailing(err error) {
	p := passing(err)
	if p == nil && err != nil {
		p = errStorage.With(err.Error())
	}
	switch was := e.storage.failing.Swap(p); {
	case was == nil && p != nil:
		e.log.Error("cannot store messages", "error", err)
	case was != nil && p == nil:
		e.log.Info("storing messages again")
	default:
		return
	}
	e.watchers.Notify()
}

func (e *WorkEngine) openStore(ctx context.Context) (err error) {
	path := e.options.Home.Database()
	e.db, err = store.OpenWithProgress(ctx, path, e.upgradeProgress())
	if !errors.Is(err, store.ErrDamaged) {
		return err
	}
	report, err := store.Salvage(ctx, path)
	if err != nil {
		return err
	}
	e.noteSalvage(report)
	e.db, err = store.Open(ctx, path)
	return err
}

// upgradeProgress says nothing of an upgrade that is quick, and then speaks once a second.
func (e *WorkEngine) upgradeProgress() func(percent int) {
	told := time.Now()
	return func(percent int) {
		if time.Since(told) < time.Second {
			return
		}
		told = time.Now()
		e.log.Info("upgrading the database", "percent", percent)
		if e.options.Upgrading != nil {
			e.options.Upgrading(percent)
		}
	}
}

func (e *WorkEngine) loadSubscriptions(ctx context.Context) error {
	err := e.db.Check(ctx)
	if err == nil {
		err = e.subscriptions.Load(ctx)
	}
	if errors.Is(err, store.ErrDamaged) {
		return e.repair(ctx)
	}
	return err
}

// repair replaces a damaged store under the running hub. Products reconnect, and
// sources start over, since their checkpoints may cover what was lost.
func (e *WorkEngine) repair(ctx context.Context) error {
	_ = e.subscriptions.Save(ctx) // may well still work
	e.window.Dismiss()            // it reads the file that is about to be set aside
	report, err := e.db.Repair(ctx)
	if err != nil {
		return err
	}
	e.noteSalvage(report)
	e.restart.Raise()
	return e.subscriptions.Load(ctx)
}

func (e *WorkEngine) noteSalvage(report store.Salvaged) {
	e.log.Error("the database was damaged", "set_aside", report.SetAside, "keys_saved", report.Keys)
	e.storage.salvaged.Store(errSalvaged.With(fmt.Sprintf("%d keys saved; %s", report.Keys, report.SetAside)))
	e.watchers.Notify()
}
