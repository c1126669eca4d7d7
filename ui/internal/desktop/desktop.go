//go:build cgo && !headless

package desktop

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/autostart"
	"github.com/pushpipe/pushpipe/ui/internal/clipboard"
	"github.com/pushpipe/pushpipe/ui/internal/fynelog"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/link"
	"github.com/pushpipe/pushpipe/ui/internal/notify"
	"github.com/pushpipe/pushpipe/ui/internal/tray"
)

// At login the tray may start after us, and a panel may restart.
const trayGrace = 4 * time.Second

// desktop is the running app.
type desktop struct {
	Options
	hub     *engine.WorkEngine
	icon    *tray.Tray
	quit    context.CancelFunc
	wanted  chan engine.Place
	toaster notify.Toaster
	secret  string        // signs the links in notifications
	started chan struct{} // closed once there are a hub and a toaster
	closed  chan struct{} // closed once the hub has stopped
	workers sync.WaitGroup
}

// Run runs the app until the user quits or ctx ends. If the home has an app
// already, Run raises its window and returns. It must be called from the main goroutine.
func Run(ctx context.Context, options Options) error {
	if err := Available(); err != nil {
		return err
	}
	d := &desktop{Options: options, wanted: make(chan engine.Place, 1), started: make(chan struct{}), closed: make(chan struct{})}
	running, quit := context.WithCancel(ctx)
	defer quit()
	d.quit = quit
	d.icon = &tray.Tray{Title: d.Title, Open: d.open, Quit: quit, Fail: func(err error) { alert(ctx, options, err) }, LoginEnds: func() {
		quit()
		<-d.closed
	}}
	var err error
	d.icon.Main(func() {
		err = d.run(running)
		close(d.closed)
		d.icon.Stop()
		if err != nil {
			alert(ctx, options, err)
		}
	})
	return err
}

func (d *desktop) run(ctx context.Context) (err error) {
	i18n.Use(config.System)
	d.hub, err = d.startOrRaise(ctx)
	if d.hub == nil {
		return err
	}
	fynelog.To(slog.NewLogLogger(d.hub.Log().Handler(), slog.LevelDebug).Writer())
	if err := autostart.DropDuplicate(); err != nil {
		d.hub.Log().Warn("the app starts twice at login", "cause", err.Error())
	}
	settings := d.hub.Config().Settings
	i18n.Use(settings.Language)
	d.secret, _ = engine.OpLinkSecret.Call(ctx, d.hub, engine.None{}) // without one, a link only raises the window
	d.toaster = notify.NewToaster(notify.Options{
		ID: d.ID, Home: d.Home, Secret: d.secret, Balloon: d.icon.Balloon,
		Clicked: func(click link.Click, token string) { d.clicked(ctx, click, token) },
	})
	defer d.toaster.Close()
	close(d.started)
	if d.Link != "" || !d.Hidden && !settings.StartHidden {
		d.open(d.firstPlace())
	}
	d.icon.Start()
	d.workers.Go(func() { d.icon.Run(ctx, d.hub) })
	d.workers.Go(func() { d.keepWindow(ctx) })

	d.workers.Go(func() {
		defer d.quit()
		select {
		case <-d.hub.Stopping():
		case <-ctx.Done():
		}
	})
	d.workers.Go(func() { notify.NewAnnouncer(d.hub, d.toaster).Run(ctx) })
	d.workers.Go(func() { d.watchTray(ctx) })
	d.workers.Go(func() { autostart.Follow(ctx, d.hub) })
	if d.Beside != nil {
		d.workers.Go(func() { err = d.Beside(ctx, d.hub) })
	}
	d.workers.Wait()
	return errors.Join(err, d.hub.Close())
}

// startOrRaise returns no hub if another launch has it. That one may not be
// listening yet, or may be stopping.
func (d *desktop) startOrRaise(ctx context.Context) (*engine.WorkEngine, error) {
	const timeout, poll = 15 * time.Second, 50 * time.Millisecond
	waiting := func(cause *engine.Problem) {
		go alert(ctx, d.Options, cause)
		d.icon.Start()
		d.icon.ShowWaiting(ctx, cause)
	}
	upgrading := func(percent int) {
		d.icon.Start()
		d.icon.ShowUpgrade(ctx, percent)
	}
	options := engine.Options{
		Home: d.Home, Version: d.Version, Debug: d.Debug, ShowPlace: d.open, TestToast: d.testToast, Waiting: waiting, Upgrading: upgrading,
		Copy: clipboard.Write,
	}
	deadline := time.Now().Add(timeout)
	for {
		hub, err := engine.Start(ctx, options)
		if !errors.Is(err, engine.ErrRunning) || time.Now().After(deadline) || ctx.Err() != nil {
			return hub, err
		}
		AllowRaise()
		err = engine.OpShow.Do(ctx, engine.Remote{Home: d.Home}, d.firstPlace())
		if errors.Is(err, engine.ErrNoWindow) { // the hub is `serve`
			_, err = startWindow(ctx, d.Options, d.firstPlace(), "--beside-serve")
		}
		if !errors.Is(err, engine.ErrNotRunning) {
			return nil, err
		}
		time.Sleep(poll)
	}
}

// firstPlace carries the token with which the desktop launched this process.
func (d *desktop) firstPlace() engine.Place {
	return engine.Place{Seq: d.Open, Link: d.Link, Token: cmp.Or(os.Getenv("XDG_ACTIVATION_TOKEN"), os.Getenv("DESKTOP_STARTUP_ID"))}
}

// open never blocks. Of the clicks that come while the window opens, the last counts.
func (d *desktop) open(place engine.Place) {
	for {
		select {
		case d.wanted <- place:
			return
		case <-d.wanted:
		}
	}
}

// keepWindow opens the window when it is wanted, until ctx ends.
func (d *desktop) keepWindow(ctx context.Context) {
	var child *windowProcess
	defer func() { child.end() }()
	for {
		var place engine.Place
		select {
		case place = <-d.wanted:
		case <-ctx.Done():
			return
		}
		if click, ok := link.Verify(place.Link, d.secret); ok {
			go d.clicked(ctx, click, place.Token)
			continue
		}
		AllowRaise()
		if d.hub.RaiseWindow(place) == nil {
			continue
		}
		child.end()
		var err error
		child, err = startWindow(ctx, d.Options, place)
		if err == nil {
			go child.logCrash(d.hub.Log())
		} else if ctx.Err() == nil {
			d.hub.Log().Error("the window cannot start", "cause", err.Error())
			d.showToast(ctx, failure(d.Options, err))
		}
	}
}

func failure(options Options, err error) notify.Toast {
	return notify.Toast{Title: options.Title, Body: i18n.Error(err), Urgent: true, Failure: true}
}

// watchTray opens the window when there is no icon by which to reach the app.
func (d *desktop) watchTray(ctx context.Context) {
	missing := time.AfterFunc(trayGrace, func() { d.open(engine.Place{}) })
	had := false
	d.icon.WatchHost(ctx, func(present bool) {
		if present {
			missing.Stop()
		} else if had {
			missing.Reset(trayGrace)
		}
		had = present
	})
}
