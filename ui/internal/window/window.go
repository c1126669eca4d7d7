// Package window is the app's one window, in a process of its own. Everything in
// it runs on Fyne's goroutine. It reads the store and asks the hub through jobs,
// so that it waits for neither.
package window

import (
	"cmp"
	"context"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"github.com/go-text/typesetting/language"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// Options connects the window to the app around it.
type Options struct {
	App            fyne.App
	Hub            HubClient
	DB             *store.DB // read-only
	Home           home.Home
	Title, Version string
	Demo           bool
	// Reachable reports whether the user would know how to get the window back.
	Reachable func() bool
	Closed    func()
	Do        func(func()) // runs a function on Fyne's goroutine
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
	memory   memory
	saved    memory
	changed  chan struct{}
	closeTop func() // closes the dialog, if there is one

	look     widgets.Theme
	status   engine.Status
	config   config.Config
	labels   map[string]string // by appname
	apps     []store.App
	appsJob  job
	fontHint fontHint
	icons    icons

	page      string
	view      view
	stage     *fyne.Container
	sidebar   *sidebar
	messages  *messagesView
	notices   *widgets.Stack[notice]
	statusBar *statusBar
}

// New returns a window as it was left, not shown yet. Its jobs end with ctx.
func New(ctx context.Context, options Options) (*Window, error) {
	state, err := options.Hub.State(ctx)
	if err != nil {
		return nil, err
	}
	w := &Window{
		Options: options, life: ctx, native: options.App.NewWindow(options.Title), changed: make(chan struct{}, 1),
		memory: recall(ctx, options.DB),
	}
	w.setState(state)
	w.fontHint.asked = map[language.Script]bool{}
	w.page, w.saved = w.memory.Page, w.memory
	w.native.SetPadded(false)
	w.native.SetCloseIntercept(w.closeAsked)
	w.bindKeys()
	w.build()
	w.native.Resize(w.memory.Size)
	w.native.CenterOnScreen()
	go w.follow()
	return w, nil
}

func (w *Window) file() config.File { return config.File(w.Home.Config) }

// wantedLook is the settings that every widget depends on.
func (w *Window) wantedLook() widgets.Theme {
	settings := w.config.Settings
	i18n.Use(settings.Language)
	return widgets.Theme{Variant: settings.Theme, Chinese: i18n.Chinese()}
}

func (w *Window) build() {
	w.look = w.wantedLook()
	w.App.Settings().SetTheme(w.look)
	w.seeText(i18n.T("Settings"))
	w.stage, w.sidebar, w.messages = container.NewStack(), newSidebar(w), newMessagesView(w)
	w.notices, w.statusBar = newNotices(), newStatusBar(w)
	const leastSidebar, leastStage = 150, 600
	main := widgets.Flush(w.notices.Container, widgets.Grow(w.stage))
	columns := widgets.Split(&w.memory.Sidebar, leastSidebar, leastStage, w.sidebar.root, main)
	w.native.SetContent(widgets.Flush(widgets.Grow(columns), widgets.Rule(), w.statusBar.root))
	w.messages.restore(w.memory.App, w.memory.Seq)
	w.goTo(w.page)
}

// Show raises the window.
func (w *Window) Show(place engine.Place) {
	if place.Seq != 0 {
		w.goTo(pages.Messages)
		w.messages.reveal(place.Seq)
		if place.Button != 0 {
			w.messages.detail.whenOpen = func() { w.messages.detail.act(place.Button - 1) }
		}
	} else if place.Page != "" {
		if place.App != "" {
			w.messages.showApp(place.App)
		}
		w.goTo(place.Page)
	}
	w.native.Show()
	raise(w.native, place.Token)
	w.native.RequestFocus()
}

// closeAsked never leaves an app that the user does not know how to reach.
func (w *Window) closeAsked() {
	if w.Reachable() {
		w.close()
		return
	}
	w.ask(i18n.T("Keep pushpipe running?"),
		i18n.T("This desktop has no tray. pushpipe can go on receiving in the background; launch it again to bring this window back."),
		answer{label: i18n.T("Quit"), do: w.quit}, answer{label: i18n.T("Keep running"), do: w.close})
}

func (w *Window) close() {
	w.native.Hide()
	w.remember(w.Closed)
}

// quit ends the hub, which ends the window.
func (w *Window) quit() {
	w.remember(func() { w.change(w.Hub.Quit) })
}

func (w *Window) refresh() {
	if w.wantedLook() != w.look {
		w.noteMemory()
		w.build()
	}
	w.statusBar.refresh()
	w.showNotices()
	w.view.refresh()
	keepFresh(w, &w.appsJob, w.readApps, func(apps []store.App) {
		w.apps = apps
		w.sidebar.refresh()
		w.messages.showWelcomeIfNew()
		if listing, ok := w.view.(*appsView); ok {
			listing.refresh()
		}
	})
}

// appName is what the user calls an app.
func (w *Window) appName(app string) string { return cmp.Or(w.labels[app], app) }

func (w *Window) readApps(ctx context.Context) ([]store.App, error) {
	apps, err := w.DB.Apps(ctx)
	for _, app := range apps {
		w.icons.load(engine.AppIcon(w.Home, app.Name))
	}
	return apps, err
}

func (w *Window) goTo(page string) {
	w.page = page
	switch page {
	case pages.Activity:
		w.present(newActivityView(w))
	case pages.Sources:
		w.present(newSourcesView(w))
	case pages.Products:
		w.present(newProductsView(w))
	case pages.Rejected:
		w.present(newRejectedView(w))
	case pages.Apps:
		w.present(newAppsView(w))
	case pages.Settings:
		w.present(newSettingsView(w))
	default:
		w.page = pages.Messages
		w.present(w.messages)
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
