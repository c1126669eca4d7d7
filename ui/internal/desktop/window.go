//go:build cgo && !headless

package desktop

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/app"

	"github.com/pushpipe/pushpipe/assets"
	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/fynelog"
	"github.com/pushpipe/pushpipe/ui/internal/tray"
	"github.com/pushpipe/pushpipe/ui/internal/window"
	"github.com/pushpipe/pushpipe/ui/internal/winshell"
)

// RunWindow is the window's process. It prints a line once it is up, and
// ends when the window is closed or its hub has ended. It must be called from
// the main goroutine.
func RunWindow(ctx context.Context, options Options, place engine.Place, besideServe bool) error {
	signal.Ignore(syscall.SIGPIPE) // the launch that started it may have ended
	fynelog.To(os.Stderr)
	remote := engine.Remote{Home: options.Home}
	attachment, err := attach(ctx, remote, place)
	if attachment == nil {
		return err
	}
	db, err := store.OpenReadOnly(ctx, options.Home.Database())
	if err != nil {
		return err
	}
	defer db.Close()

	if err := winshell.SetAppID(options.ID); err != nil {
		fyne.LogError("the window may get a taskbar button of its own", err)
	}
	app.SetMetadata(fyne.AppMetadata{
		ID: options.ID, Name: "pushpipe", Version: options.Version, Icon: fyne.NewStaticResource("app.png", assets.AppIcon),
		Migrations: map[string]bool{"fyneDo": true},
	})
	a := app.NewWithID(options.ID)
	w, err := window.New(ctx, window.Options{
		App: withLastingClipboard(ctx, a, remote), Hub: remote, DB: db, Home: options.Home, Title: options.Title, Version: options.Version, Demo: options.Demo,
		Reachable: func() bool { return besideServe || tray.Present() },
		Closed:    func() { _ = attachment.Close() },
		Do:        fyne.Do,
	})
	if err != nil {
		return err
	}
	go func() {
		attachment.Listen(w.Changed, func(place engine.Place, done func()) {
			fyne.Do(func() {
				w.Show(place)
				done()
			})
		})
		const grace = 2 * time.Second // Fyne's thread may hang
		time.AfterFunc(grace, func() { os.Exit(0) })
		fyne.Do(a.Quit)
	}()
	// Only once its loop runs does Fyne end the process for want of OpenGL. Before, it would hang.
	a.Lifecycle().SetOnStarted(func() {
		w.Show(place)
		fmt.Println("ready")
	})
	a.Run()
	return nil
}

// attach returns no attachment if the hub has a window, and raises that instead.
func attach(ctx context.Context, remote engine.Remote, place engine.Place) (*engine.Attachment, error) {
	for {
		attachment, err := remote.Attach(ctx)
		if !errors.Is(err, engine.ErrHasWindow) {
			return attachment, err
		}
		if err := engine.OpShow.Do(ctx, remote, place); !errors.Is(err, engine.ErrNoWindow) {
			return nil, err
		}
	}
}
