package engine

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/diagnose"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/store"
)

var (
	errStorage  = problem.New("Messages cannot be stored", "Check the disk and its free space. Messages wait at their backends meanwhile.")
	errSalvaged = problem.New("The database was damaged, and what could be read was saved",
		"The damaged file is kept. Messages whose keys were lost may come once more.")
)

// storageHealth is what the user should know about the store.
type storageHealth struct {
	failing  atomic.Pointer[Problem]
	salvaged atomic.Pointer[Problem]
}

// storageFailing records the result of a commit; nil ends a failure.
func (e *WorkEngine) storageFailing(err error) {
	p := diagnose.Transient(err)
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

// upgradeProgress reports once a second, so a quick upgrade is not reported at all.
func (e *WorkEngine) upgradeProgress() func(percent int) {
	reported := e.options.Now()
	return func(percent int) {
		if e.options.Now().Sub(reported) < time.Second {
			return
		}
		reported = e.options.Now()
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
	_ = e.subscriptions.Save(ctx) // the damage may be elsewhere
	e.window.Detach()             // it reads the file that is about to be set aside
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
