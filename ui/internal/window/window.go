// Package window is the app's one window. Everything in it runs on Fyne's
// goroutine, and reads the store through jobs, so that it never waits for a disk.
package window

import (
	"context"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/kit"
)

// However fast messages come, the window reads this often at most.
const refreshEvery = 250 * time.Millisecond

// Page is one of the window's views.
type Page int

// The pages. Current leaves the window where it is.
const (
	Current Page = iota
	Messages
	Activity
	Sources
	Products
	Rejected
	Settings
)

// Place is what the window opens on: the message with this seq, or else the page.
type Place struct {
	Page Page
	Seq  int64
}

// Options connects the window to the app around it.
type Options struct {
	App            fyne.App
	Hub            *engine.WorkEngine
	Title, Version string
	Demo           bool
	HasTray        func() bool
	Quit           func()
	Do             func(func()) // runs a function on Fyne's goroutine
}

// view is what fills the window beside the sidebar.
type view interface {
	content() fyne.CanvasObject
	// refresh is called when the view comes up, and when the hub may have changed.
	refresh()
}

// Window is the history window.
type Window struct {
	Options
	life     context.Context //nolint:containedctx // Bounds the jobs that clicks start.
	native   fyne.Window
	geometry geometry
	hide     context.CancelFunc // nil while hidden
	closeTop func()             // closes the dialog, if there is one

	look     look
	status   engine.Status
	apps     []store.App
	appsJob  job
	fontHint fontHint

	page      Page
	view      view
	stage     *fyne.Container
	sidebar   *sidebar
	messages  *messagesView
	notices   *kit.Stack[notice]
	statusBar *statusBar
}

// look is the settings that every widget depends on.
type look struct {
	theme   kit.Theme
	chinese bool
}

// New returns a window that is not shown yet. Its jobs end with ctx.
func New(ctx context.Context, options Options) *Window {
	w := &Window{Options: options, life: ctx, native: options.App.NewWindow(options.Title), page: Messages}
	w.geometry.load(ctx, w.db())
	w.native.SetPadded(false)
	w.native.SetCloseIntercept(w.closeAsked)
	w.bindKeys()
	w.build()
	w.native.Resize(w.geometry.Size)
	w.native.CenterOnScreen()
	return w
}

func (w *Window) db() *store.DB { return w.Hub.Store() }

func (w *Window) file() config.File { return config.File(w.Hub.Home().Config) }

func (w *Window) wantedLook() look {
	settings := w.Hub.Config().Settings
	i18n.Use(settings.Language)
	return look{kit.Theme(settings.Theme), i18n.Chinese()}
}

func (w *Window) build() {
	w.look, w.status = w.wantedLook(), w.Hub.Status()
	w.App.Settings().SetTheme(w.look.theme)
	w.stage, w.sidebar, w.messages = container.NewStack(), newSidebar(w), newMessagesView(w)
	w.notices, w.statusBar = newNotices(), newStatusBar(w)
	const leastSidebar, leastStage = 150, 600
	w.native.SetContent(kit.Column(0,
		kit.Grow(kit.Split(&w.geometry.Sidebar, leastSidebar, leastStage, w.sidebar.root, kit.Column(0, w.notices.Container, kit.Grow(w.stage)))),
		kit.Rule(), w.statusBar.root))
	w.goTo(w.page)
}

// Show raises the window.
func (w *Window) Show(place Place) {
	if place.Seq != 0 {
		w.goTo(Messages)
		w.messages.reveal(place.Seq)
	} else if place.Page != Current {
		w.goTo(place.Page)
	}
	w.native.Show()
	w.native.RequestFocus()
	if w.hide == nil {
		var shown context.Context
		shown, w.hide = context.WithCancel(w.life)
		go w.follow(shown)
	}
}

// Close saves the window's size. Call it when Fyne's loop has ended.
func (w *Window) Close() {
	if w.hide != nil {
		w.geometry.save(context.WithoutCancel(w.life), w.db(), w.native.Canvas().Size())
	}
}

// closeAsked never leaves an app that the user does not know how to reach.
func (w *Window) closeAsked() {
	if w.HasTray() {
		w.putAway()
		return
	}
	w.ask(i18n.T("Keep pushpipe running?"),
		i18n.T("This desktop has no tray. pushpipe can go on receiving in the background; launch it again to bring this window back."),
		answer{label: i18n.T("Quit"), do: w.Quit}, answer{label: i18n.T("Keep running"), do: w.putAway})
}

func (w *Window) putAway() {
	if w.hide == nil {
		return
	}
	w.hide()
	w.hide = nil
	w.native.Canvas().Unfocus() // a blinking cursor would keep the processor awake
	saved, size := w.geometry, w.native.Canvas().Size()
	go saved.save(w.life, w.db(), size)
	w.native.Hide()
}

// follow waits for each refresh, so that Fyne's queue cannot grow.
func (w *Window) follow(shown context.Context) {
	changed, stop := w.Hub.Watch()
	defer stop()
	for {
		select {
		case <-changed:
		case <-shown.Done():
			return
		}
		rested := make(chan struct{})
		w.Do(func() {
			w.refresh()
			time.AfterFunc(refreshEvery, func() { close(rested) })
		})
		select {
		case <-rested:
		case <-shown.Done():
			return
		}
	}
}

func (w *Window) refresh() {
	if w.wantedLook() != w.look {
		w.build()
	}
	w.status = w.Hub.Status()
	w.statusBar.refresh()
	w.showNotices()
	w.view.refresh()
	keepFresh(w, &w.appsJob, w.db().Apps, func(apps []store.App) {
		w.apps = apps
		w.sidebar.refresh()
		w.messages.showWelcomeIfNew()
	})
}

func (w *Window) goTo(page Page) {
	w.page = page
	switch page {
	case Current, Messages:
		w.present(w.messages)
	case Activity:
		w.present(newActivityView(w))
	case Sources:
		w.present(newSourcesView(w))
	case Products:
		w.present(newProductsView(w))
	case Rejected:
		w.present(newRejectedView(w))
	case Settings:
		w.present(newSettingsView(w))
	}
	w.sidebar.refresh()
}

func (w *Window) present(v view) {
	if v != w.view {
		if !w.sidebar.focused() {
			w.native.Canvas().Unfocus()
		}
		w.view, w.stage.Objects = v, []fyne.CanvasObject{v.content()}
	}
	v.refresh()
	w.stage.Refresh()
}

func (w *Window) focus(on fyne.Focusable) { w.native.Canvas().Focus(on) }
