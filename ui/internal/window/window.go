// Package window is the frame of the app's one window: the header, notices, status
// bar and keys, around the sidebar and a view from package inbox, setup or manage.
// Those parts do not import each other or the frame. Each gets an Env (see parts.go).
//
// The window has a process of its own. It only reads the store, and makes every
// change through the hub. All of it runs on Fyne's goroutine, except the work
// that it gives to a [view.Runner].
package window

import (
	"context"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/inbox"
	"github.com/pushpipe/pushpipe/ui/internal/window/sidebar"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// Options connects the window to the app around it.
type Options struct {
	App            fyne.App
	Hub            engine.Hub
	DB             store.Reader
	Home           home.Home
	Title, Version string
	Demo           bool
	// Reachable reports whether the user would know how to get the window back.
	Reachable func() bool
	Closed    func()
	Do        func(func()) // runs a function on Fyne's goroutine
}

// Window is the frame.
type Window struct {
	options     Options
	native      fyne.Window
	changed     chan struct{}
	layout      layout
	savedLayout string
	theme       widgets.Theme

	state   hubState
	apps    appsReader
	runner  *view.Runner
	dialogs *view.Dialogs
	desktop view.Desktop
	icons   *view.Icons
	muting  *view.Muting
	fonts   *fontChecker

	page       string
	settingsOf string    // the app of [pages.Apps]
	current    view.View // that page, or a form in its place
	inForm     bool
	columns    *widgets.Columns
	main       *fyne.Container // all that is beside the sidebar
	viewArea   *fyne.Container
	inbox      *inbox.Inbox // outlives a change of page, unlike the other views
	sidebar    *sidebar.Sidebar
	header     *header
	notices    *noticeBar
	statusBar  *statusBar
}

// New returns a hidden window with the saved layout. Its jobs end with ctx.
func New(ctx context.Context, options Options) (*Window, error) {
	state, err := engine.OpState.Call(ctx, options.Hub, engine.None{})
	if err != nil {
		return nil, err
	}
	w := &Window{
		options: options, native: options.App.NewWindow(options.Title), changed: make(chan struct{}, 1),
		layout: loadLayout(ctx, options.DB),
	}
	w.state.set(state)
	w.state.overview, _ = options.DB.Overview(ctx) // each change reads it again
	w.page, w.savedLayout = w.layout.Page, w.layout.encode()
	w.dialogs = view.NewDialogs(w.native)
	w.desktop = view.NewDesktop(options.App, w.dialogs)
	w.runner = view.NewRunner(ctx, options.Do, w.Changed, w.dialogs)
	w.icons = view.NewIcons(options.Home, w.runner, w.redrawIcons)
	w.muting = view.NewMuting(options.Hub, &w.state, w.runner, w.dialogs, w.configFile())
	w.fonts = newFontChecker(w.runner, w.refreshNotices)
	w.apps = appsReader{runner: w.runner, read: options.DB.AppsBySource, show: w.setApps}
	w.native.SetPadded(false)
	w.native.SetCloseIntercept(w.requestClose)
	w.bindKeys()
	w.build()
	w.native.Resize(w.layout.Size)
	w.native.CenterOnScreen()
	go w.watch(ctx)
	return w, nil
}

// useSettings switches to the configured language, and returns the configured theme.
func (w *Window) useSettings() widgets.Theme {
	settings := w.state.config.Settings
	i18n.Use(settings.Language)
	return widgets.Theme{Variant: settings.Theme, Chinese: i18n.Chinese()}
}

// build makes every widget. It runs again when the theme or the language changes.
func (w *Window) build() {
	const minSidebar, minView, minWidth = 150, 600, 420
	w.theme = w.useSettings()
	w.options.App.Settings().SetTheme(w.theme)
	w.fonts.check(i18n.T("Settings"))
	w.viewArea = container.NewStack()
	w.sidebar = sidebar.New(w.sidebarEnv())
	w.sidebar.SetApps(w.state.bySource)
	w.header = w.newHeader()
	w.inbox = inbox.New(w.inboxEnv())
	w.notices = newNoticeBar(w.options.Hub, w.runner, w.dialogs, func() { w.desktop.OpenPath(w.options.Home.Config) })
	w.statusBar = newStatusBar(w.options.Hub, w.options.DB, &w.state, w.runner, w.dialogs, w.muting)
	w.main = widgets.Flush(w.notices.list.Container, w.header.root, widgets.Grow(w.viewArea))
	w.columns = widgets.NewColumns(&w.layout.Sidebar, minSidebar, minView, w.sidebar.Root, w.main)
	w.native.SetContent(widgets.FixedWidth(minWidth, widgets.Flush(widgets.Grow(w.columns.Container), widgets.Rule(), w.statusBar.root)))
	w.columns.OnFold = w.foldChanged
	w.inbox.Restore(w.layout.Source, w.layout.App, w.layout.Seq)
	w.goTo(w.page)
}

// requestClose asks first if the user would have no visible way to open the window again.
func (w *Window) requestClose() {
	if w.options.Reachable() {
		w.close()
		return
	}
	w.dialogs.Ask(i18n.T("Keep pushpipe running?"),
		i18n.T("This desktop has no tray. pushpipe can go on receiving in the background; launch it again to bring this window back."),
		view.Answer{Label: i18n.T("Quit"), Do: w.quit}, view.Answer{Label: i18n.T("Keep running"), Do: w.close})
}

func (w *Window) close() {
	w.native.Hide()
	w.saveLayout(w.options.Closed)
}

// quit ends the hub, which ends the window.
func (w *Window) quit() {
	w.saveLayout(func() {
		w.runner.Change(func(ctx context.Context) error { return engine.OpQuit.Do(ctx, w.options.Hub, engine.None{}) })
	})
}
