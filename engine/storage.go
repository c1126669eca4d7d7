package engine

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/store"
)

var (
	errDiskFull = problem.New("The disk is full", "Free some space. Messages wait at their backends meanwhile.")
	errLocked   = problem.New("Another program has locked the database", "Close that program. Messages wait at their backends meanwhile.")
	errReadOnly = problem.New("The database cannot be written", "Make its folder writable again. Messages wait at their backends meanwhile.")
	errStorage  = problem.New("Messages cannot be stored", "Check the disk and its free space. Messages wait at their backends meanwhile.")
	errSalvaged = problem.New("The database was damaged, and what could be read was saved", "The damaged file is kept. Messages whose keys were lost may come once more.")
)

// storageHealth is what the user should know about the store.
type storageHealth struct {
	failing  atomic.Pointer[Problem]
	salvaged atomic.Pointer[Problem]
}

func (e *WorkEngine) storageFailing(err error) {
	var p *Problem
	switch {
	case err == nil:
	case errors.Is(err, store.ErrFull):
		p = errDiskFull
	case errors.Is(err, store.ErrLocked):
		p = errLocked
	case errors.Is(err, store.ErrReadOnly):
		p = errReadOnly
	default:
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
	e.watchers.notify()
}

func (e *WorkEngine) openStore(ctx context.Context) (err error) {
	path := e.options.Home.Database()
	if e.db, err = store.Open(ctx, path); !errors.Is(err, store.ErrDamaged) {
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

func (e *WorkEngine) loadSubscriptions(ctx context.Context) error {
	err := e.db.Check(ctx)
	if err == nil {
		err = e.board.Load(ctx)
	}
	if errors.Is(err, store.ErrDamaged) {
		return e.repair(ctx)
	}
	return err
}

// repair replaces a damaged store under the running hub. Products reconnect, and
// sources start over, since their checkpoints may cover what was lost.
func (e *WorkEngine) repair(ctx context.Context) error {
	_ = e.board.Save(ctx) // may well still work
	report, err := e.db.Repair(ctx)
	if err != nil {
		return err
	}
	e.noteSalvage(report)
	e.restart.Raise()
	return e.board.Load(ctx)
}

func (e *WorkEngine) noteSalvage(report store.Salvaged) {
	e.log.Error("the database was damaged", "set_aside", report.SetAside, "keys_saved", report.Keys)
	e.storage.salvaged.Store(errSalvaged.With(fmt.Sprintf("%d keys saved; %s", report.Keys, report.SetAside)))
	e.watchers.notify()
}
