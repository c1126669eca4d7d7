//go:build cgo && !headless

package desktop

import (
	"context"
	"errors"
	"log/slog"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/app"

	"github.com/pushpipe/pushpipe/assets"
	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/fynelog"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/notify"
	"github.com/pushpipe/pushpipe/ui/internal/tray"
	"github.com/pushpipe/pushpipe/ui/internal/window"
)

// At login the tray may start after us, and a panel may restart.
const trayGrace = 4 * time.Second

// desktop is the running app.
type desktop struct {
	Options
	hub     *engine.WorkEngine
	icon    *tray.Tray
	quit    context.CancelFunc
	wanted  chan window.Place
	hasTray atomic.Bool
	workers sync.WaitGroup
}

// Run runs the app until the user quits or ctx ends. If the home has an app
// already, Run raises its window and returns. It must be called from the main goroutine.
func Run(ctx context.Context, options Options) error {
	err := run(ctx, options)
	if err != nil {
		alert(ctx, options, err)
	}
	return err
}

func run(ctx context.Context, options Options) (err error) {
	if err := Available(); err != nil {
		return err
	}
	d := &desktop{Options: options, wanted: make(chan window.Place, 8)}
	ctx, d.quit = context.WithCancel(ctx)
	defer d.quit()
	d.icon = &tray.Tray{Title: d.Title, Open: d.open, Quit: d.quit, Fail: func(err error) { alert(ctx, options, err) }}
	defer d.icon.Stop()
	i18n.Use(config.System)
	if d.hub, err = d.startOrRaise(ctx); d.hub == nil {
		return err
	}
	fynelog.To(slog.NewLogLogger(d.hub.Log().Handler(), slog.LevelDebug).Writer())
	settings := d.hub.Config().Settings
	i18n.Use(settings.Language)
	if options.Open != 0 || !options.Hidden && !settings.StartHidden {
		d.openMessage(options.Open)
	}

	d.workers.Go(func() {
		defer d.quit()
		select {
		case <-d.hub.Stopping():
		case <-ctx.Done():
		}
	})
	d.workers.Go(func() { d.announce(ctx) })
	d.workers.Go(func() { d.watchTray(ctx) })
	if options.Beside != nil {
		d.workers.Go(func() { err = options.Beside(ctx, d.hub) })
	}
	d.runMainThread(ctx)
	d.quit()
	d.workers.Wait()
	return errors.Join(err, d.hub.Close())
}

// startOrRaise returns no hub if another launch has it. That one may not be
// listening yet, or may be on its way out.
func (d *desktop) startOrRaise(ctx context.Context) (*engine.WorkEngine, error) {
	const patience, poll = 15 * time.Second, 50 * time.Millisecond
	waiting := func(cause *engine.Problem) {
		go alert(ctx, d.Options, cause)
		if runtime.GOOS != "darwin" {
			d.icon.Start()
			d.icon.ShowWaiting(ctx, cause)
		}
	}
	for deadline := time.Now().Add(patience); ; time.Sleep(poll) {
		hub, err := engine.Start(ctx, engine.Options{Home: d.Home, Debug: d.Debug, Show: d.openMessage, Waiting: waiting})
		if !errors.Is(err, engine.ErrRunning) || time.Now().After(deadline) || ctx.Err() != nil {
			return hub, err
		}
		allowRaise()
		if err := (engine.Remote{Home: d.Home}).Show(ctx, d.Open); !errors.Is(err, engine.ErrNotRunning) {
			return nil, err
		}
	}
}

func (d *desktop) open(place window.Place) {
	select {
	case d.wanted <- place:
	default: // the window is about to open anyway
	}
}

func (d *desktop) openMessage(seq int64) { d.open(window.Place{Seq: seq}) }

func (d *desktop) announce(ctx context.Context) {
	toaster := notify.NewToaster(notify.Options{ID: d.ID, Home: d.Home, Clicked: func(seq int64) {
		d.open(window.Place{Page: window.Messages, Seq: seq})
	}})
	defer toaster.Close()
	announcer := notify.Announcer{Hub: d.hub, Toaster: toaster, Log: d.hub.Log(), Pace: notify.UsualPace}
	announcer.Run(ctx)
}

// watchTray opens the window when there is no icon by which to reach the app.
func (d *desktop) watchTray(ctx context.Context) {
	missing := time.AfterFunc(trayGrace, func() { d.open(window.Place{}) })
	tray.WatchHost(ctx, func(present bool) {
		if had := d.hasTray.Swap(present); present {
			missing.Stop()
		} else if had {
			missing.Reset(trayGrace)
		}
	})
}

// runMainThread starts Fyne only when a window is first wanted: from then on
// its loop ticks 60 times a second. macOS needs that loop for the tray too.
func (d *desktop) runMainThread(ctx context.Context) {
	startTray := func() {
		d.icon.Start()
		d.workers.Go(func() { d.icon.Run(ctx, d.hub) })
	}
	if runtime.GOOS == "darwin" {
		d.runFyne(ctx, func(*window.Window) { startTray() })
		return
	}
	startTray()
	select {
	case place := <-d.wanted:
		d.runFyne(ctx, func(w *window.Window) { w.Show(place) })
	case <-ctx.Done():
	}
}

func (d *desktop) runFyne(ctx context.Context, started func(*window.Window)) {
	app.SetMetadata(fyne.AppMetadata{
		ID: d.ID, Name: "pushpipe", Version: d.Version, Icon: fyne.NewStaticResource("app.png", assets.AppIcon),
		Migrations: map[string]bool{"fyneDo": true},
	})
	a := app.NewWithID(d.ID)
	w := window.New(ctx, window.Options{
		App: a, Hub: d.hub, Title: d.Title, Version: d.Version, Demo: d.Demo, HasTray: d.hasTray.Load, Quit: d.quit, Do: fyne.Do,
	})
	a.Lifecycle().SetOnStarted(func() {
		started(w)
		go func() { // not a worker: Fyne also quits by itself, on a signal
			for {
				select {
				case place := <-d.wanted:
					fyne.Do(func() { w.Show(place) })
				case <-ctx.Done():
					fyne.Do(a.Quit)
					return
				}
			}
		}()
	})
	a.Run()
	w.Close()
}
