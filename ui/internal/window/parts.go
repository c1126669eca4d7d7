package window

import (
	"context"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/window/inbox"
	"github.com/pushpipe/pushpipe/ui/internal/window/manage"
	"github.com/pushpipe/pushpipe/ui/internal/window/setup"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// newPage returns nil unless page names one of the hub's pages.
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
		return manage.Apps(env, w.inbox.App())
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
		FocusSidebar:    func() { w.focus(w.sidebar.appList) },
		OpenAppSettings: w.openAppSettings,
		CheckFonts:      w.fonts.check,
		AllowHost: func(ctx context.Context, app, host string) error {
			allow := func(a *config.App) { a.AllowHosts = append(a.AllowHosts, host) }
			return w.configFile().Edit(ctx, func(file config.File) error { return file.ChangeApp(app, allow) })
		},
	}
}

func (w *Window) setupEnv() *setup.Env {
	return &setup.Env{
		Config: w.configFile(), Store: w.options.DB, Runner: w.runner, Dialogs: w.dialogs,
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
		GoTo:        w.goTo,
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
