package window

import (
	"context"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/window/inbox"
	"github.com/pushpipe/pushpipe/ui/internal/window/manage"
	"github.com/pushpipe/pushpipe/ui/internal/window/setup"
	"github.com/pushpipe/pushpipe/ui/internal/window/sidebar"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// newPage returns nil for the inbox, and for a page that does not exist.
func (w *Window) newPage(page string) view.View {
	env := w.manageEnv()
	switch page {
	case pages.Activity:
		return manage.Activity(env)
	case pages.Sources:
		return manage.Sources(env)
	case pages.Products:
		return manage.Products(env)
	case pages.Rejected:
		return manage.Rejected(env)
	case pages.Apps:
		if app := w.settingsApp(); app != "" {
			return manage.AppSettings(env, app)
		}
	case pages.Settings:
		return manage.Settings(env)
	}
	return nil
}

func (w *Window) configFile() view.ConfigFile {
	reload := func(ctx context.Context) error { return engine.OpReload.Do(ctx, w.options.Hub, engine.None{}) }
	return view.ConfigFile{File: config.File(w.options.Home.Config), Reload: reload}
}

func (w *Window) inboxEnv() *inbox.Env {
	return &inbox.Env{
		Hub: w.options.Hub, Store: w.options.DB, Home: w.options.Home, State: &w.state,
		Runner: w.runner, Dialogs: w.dialogs, Desktop: w.desktop, Icons: w.icons,
		ShowInbox:       func() { w.goTo(pages.Messages) },
		Muting:          w.muting,
		Welcome:         setup.Welcome(w.setupEnv()),
		ListWidth:       &w.layout.List,
		Focus:           w.focus,
		FocusSidebar:    w.focusSidebar,
		OpenAppSettings: w.openAppSettings,
		CheckFonts:      w.fonts.check,
		AllowHost: func(ctx context.Context, app, host string) error {
			allow := func(a *config.App) { a.AllowHosts = append(a.AllowHosts, host) }
			return w.configFile().Edit(ctx, func(file config.File) error { return file.ChangeApp(app, allow) })
		},
	}
}

func (w *Window) sidebarEnv() *sidebar.Env {
	forms := w.setupEnv()
	return &sidebar.Env{
		State: &w.state, Icons: w.icons, Muting: w.muting, Dialogs: w.dialogs, Folds: w.layout.Folds,
		Show: w.showScope, Clicked: w.leaveFoldedSidebar, Enter: w.enterInbox,
		Manage:      func() { w.goTo(w.state.neediestPage()) },
		ScopeMenu:   func(s sidebar.Scope) []*fyne.MenuItem { return w.inbox.ScopeMenuItems(s.Source, s.App) },
		AppSettings: w.openAppSettings,
		EditSource:  func(s config.Source) { setup.EditSource(forms, s) },
		AddTopic:    func(s config.Source) { setup.AddTopic(forms, s) },
		DropTopic:   func(s config.Source, topic string) { setup.DropTopic(forms, s, topic) },
	}
}

func (w *Window) setupEnv() *setup.Env {
	return &setup.Env{
		Config: w.configFile(), Store: w.options.DB, Runner: w.runner, Dialogs: w.dialogs,
		State: &w.state, Desktop: w.desktop,
		Reconnect: func(ctx context.Context, source string) error {
			return engine.OpReconnect.Do(ctx, w.options.Hub, source)
		},
		OpenForm: w.openForm, CloseForm: w.closeForm, Focus: w.focus,
	}
}

func (w *Window) manageEnv() *manage.Env {
	forms := w.setupEnv()
	return &manage.Env{
		Hub: w.options.Hub, Store: w.options.DB, Config: w.configFile(), Home: w.options.Home, State: &w.state,
		Runner: w.runner, Dialogs: w.dialogs, Desktop: w.desktop, Icons: w.icons,
		Version: w.options.Version, Demo: w.options.Demo,
		OpenMessage: func(seq int64) { w.Show(engine.Place{Seq: seq}) },
		AddSource:   func() { setup.AddSource(forms) },
		EditSource:  func(s config.Source) { setup.EditSource(forms, s) },
		AddOutlet:   func() { setup.AddOutlet(forms) },
		Focus:       w.focus,
		Quit:        w.quit,
		SetState:    w.state.set,
		Refresh:     w.refresh,
	}
}
