package engine

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/gofrs/flock"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/diagnose"
	"github.com/pushpipe/pushpipe/engine/internal/upkeep"
)

// The operations on the hub as a whole, and on its sources.
var (
	// OpStatus returns the hub's status and its products.
	OpStatus = newOp("status", 0, (*WorkEngine).report).withAfterRemote(explainNotRunning)
	// OpState returns the hub's status and the config in force. It reads no disk.
	OpState = newOp("state", 0, (*WorkEngine).state)
	// OpPause stops forwarding. A paused hub still stores, and acknowledges to
	// backends. A hub always starts unpaused.
	OpPause = newCommand("pause", writes, setPaused(true))
	// OpResume undoes [OpPause].
	OpResume = newCommand("resume", writes, setPaused(false))
	// OpReload applies config.toml, which the hub also does by itself when the file
	// changes. Only the sources and outlets that differ are restarted. If the file
	// is broken, the config in force stays, and [Status] has the error too.
	OpReload = newCommand("reload", writes, func(e *WorkEngine, _ context.Context, _ None) error { return e.reload() })
	// OpConfirmRetention puts a shorter retention in force at once. It fails unless
	// these are the days that the config asks for.
	OpConfirmRetention = newCommand("confirm_retention", writes, (*WorkEngine).confirmRetention)
	// OpQuit stops the hub. On a [Remote], it returns once the hub has unlocked its home.
	OpQuit = newCommand("quit", 0, (*WorkEngine).beginStop).withAfterRemote(awaitUnlock)

	// OpReconnect makes the named source connect anew at once, or all if the name is empty.
	OpReconnect = newCommand("reconnect", 0, (*WorkEngine).reconnect).withWire(nameForm)
	// OpDismissLosses takes the named source's losses out of the status, or all if the name is empty.
	OpDismissLosses = newCommand("dismiss", writes|offline, (*WorkEngine).dismissLosses).withWire(nameForm)
	// OpClearRejections removes the named source's rejected input, or all if the name is empty.
	OpClearRejections = newCommand("clear_rejected", writes|offline, (*WorkEngine).clearRejections).withWire(nameForm)
)

// Report is what `pushpipe status` shows.
type Report struct {
	Status
	Products []ProductStatus `json:"subscriptions"`
}

func (e *WorkEngine) report(ctx context.Context, _ None) (Report, error) {
	products, err := e.Products(ctx)
	report := Report{e.Status(), products}
	if err != nil && report.StorageProblem == nil {
		report.StorageProblem = errStorage.With(err.Error())
	}
	return report, nil
}

func explainNotRunning(_ context.Context, r Remote, err error) error {
	if errors.Is(err, ErrNotRunning) {
		if p := diagnose.StartFailure(r.Home, err); p != nil {
			return fmt.Errorf("%w\nIt cannot start yet: %w", err, p)
		}
	}
	return err
}

// State is all that a window shows besides the store.
type State struct {
	Status Status
	Config config.Config

	OutletFailing bool // [OpStatus] says which, and why
}

func (e *WorkEngine) state(context.Context, None) (State, error) {
	s := State{Status: e.Status(), Config: e.Config()}
	for _, w := range e.outlets.List() {
		s.OutletFailing = s.OutletFailing || w.State.Load() != nil
	}
	return s, nil
}

func setPaused(paused bool) func(*WorkEngine, context.Context, None) error {
	return func(e *WorkEngine, _ context.Context, _ None) error {
		e.log.Info("pause", "paused", paused)
		e.subscriptions.SetPaused(paused)
		return nil
	}
}

// ConfirmRetentionArgs is the arguments of [OpConfirmRetention].
type ConfirmRetentionArgs struct{ HistoryDays, KeyDays int }

func (e *WorkEngine) confirmRetention(ctx context.Context, args ConfirmRetentionArgs) error {
	return e.retention.Confirm(ctx, upkeep.Days{History: args.HistoryDays, Keys: args.KeyDays})
}

func (e *WorkEngine) beginStop(context.Context, None) error {
	e.quit()
	return nil
}

func awaitUnlock(ctx context.Context, r Remote, err error) error {
	const poll = 10 * time.Millisecond
	if err != nil {
		return err
	}
	lock := flock.New(r.Home.Lock(), flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	// There is no lock file if the caller knows only the pipe's address.
	if _, err := lock.TryLockContext(ctx, poll); err != nil && !errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("wait for the hub to stop: %w", err)
	}
	return nil
}

func (e *WorkEngine) reconnect(_ context.Context, source string) error {
	for _, w := range e.sources.List() {
		if source == "" || source == w.Config.Name {
			w.State.Reconnect()
		}
	}
	return nil
}

func (e *WorkEngine) dismissLosses(ctx context.Context, source string) error {
	defer e.loadLosses()
	return e.db.DismissLosses(ctx, source)
}

func (e *WorkEngine) clearRejections(ctx context.Context, source string) error {
	if err := e.db.ClearRejections(ctx, source); err != nil {
		return err
	}
	for _, w := range e.sources.List() {
		if source == "" || source == w.Config.Name {
			w.State.ForgetRejections()
		}
	}
	return nil
}
