package view

import (
	"context"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/mute"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// MutedIcon marks what is muted: a bell that is struck through.
var MutedIcon fyne.Resource = theme.NewThemedResource(fyne.NewStaticResource("muted.svg", []byte(
	`<svg xmlns="http://www.w3.org/2000/svg" width="24" height="24" viewBox="0 0 24 24">`+
		`<path d="M8.6 5.3Q10 4 12 4Q18 4 18 11V14.7Z"/><path d="M6.2 9L16.2 19H4V17.5L6 15.5V11Q6 10 6.2 9Z"/>`+
		`<path d="M10 20H14Q14 22 12 22Q10 22 10 20Z"/><path d="M3 4.2L4.3 2.9L21.3 19.9L20 21.2Z"/></svg>`)))

// Muting makes the menu items that mute an app or silence a text.
type Muting struct {
	hub     engine.Hub
	state   State
	runner  *Runner
	dialogs *Dialogs
	file    ConfigFile
}

// NewMuting returns the muting of a window.
func NewMuting(hub engine.Hub, state State, runner *Runner, dialogs *Dialogs, file ConfigFile) *Muting {
	return &Muting{hub: hub, state: state, runner: runner, dialogs: dialogs, file: file}
}

// Muted reports whether an app has a mute of its own, for a time or for good.
func (m *Muting) Muted(app string) bool {
	_, muted := mute.Of(app, m.state.Status(), m.state.Config())
	return muted
}

// AppMenu returns Unmute if the app is muted, and else Mute with a submenu of for how long.
func (m *Muting) AppMenu(app string) *fyne.MenuItem {
	c := m.state.Config()
	if current, muted := mute.Of(app, m.state.Status(), c); muted {
		return m.UnmuteItem(current)
	}
	item := fyne.NewMenuItem(i18n.Tf("Mute %s", text.Short(m.state.AppLabel(app), 20)), nil)
	item.ChildMenu = fyne.NewMenu("", m.durations(app)...)
	return item
}

// durations returns an item for each length of time for which an app can be muted.
func (m *Muting) durations(app string) []*fyne.MenuItem {
	set := func(args engine.MuteAppArgs) {
		m.runner.Change(func(ctx context.Context) error { return engine.OpMuteApp.Do(ctx, m.hub, args) })
	}
	timed := func(label string, end func() time.Time) *fyne.MenuItem {
		return fyne.NewMenuItem(label, func() { set(engine.MuteAppArgs{App: app, Until: end()}) })
	}
	forGood := fyne.NewMenuItem(i18n.T("For good"), func() { set(engine.MuteAppArgs{App: app, ForGood: true}) })
	forGood.Disabled = m.state.Config().Managed.Notify(app) != ""
	return []*fyne.MenuItem{timed(i18n.T("For an hour"), mute.InAnHour), timed(i18n.T("Until tomorrow"), mute.Tomorrow), forGood}
}

// UnmuteItem returns the item that ends a mute.
func (m *Muting) UnmuteItem(current mute.Mute) *fyne.MenuItem {
	item := fyne.NewMenuItem(current.UnmuteLabel(m.state.Config()), func() {
		m.runner.Change(func(ctx context.Context) error { return current.Unmute(ctx, m.hub) })
	})
	item.Disabled = current.ManagedBy != ""
	return item
}

// SilenceItem returns the item that asks for a text to add to an app's [config.App.Silence].
func (m *Muting) SilenceItem(app, proposed string) *fyne.MenuItem {
	item := fyne.NewMenuItem(i18n.T("Silence messages like this…"), func() { m.askToSilence(app, proposed) })
	item.Disabled = m.state.Config().Managed.App(app, "silence") != ""
	return item
}

func (m *Muting) askToSilence(app, proposed string) {
	const longest = 200
	entry := widgets.NewEntry("")
	entry.SetText(text.Line(text.Start(proposed, longest)))
	entry.CursorColumn = len([]rune(entry.Text))
	save := func() {
		typed := entry.Text
		add := func(file config.File) error { return file.ChangeApp(app, func(a *config.App) { a.AddSilence(typed) }) }
		m.runner.Change(func(ctx context.Context) error { return m.file.Edit(ctx, add) })
	}
	explanation := i18n.Tf("Messages of %s that have this text, in any case, still arrive but give no notification. You can undo this in the app's settings.",
		text.Short(m.state.AppLabel(app), 40))
	body := widgets.Column(widgets.GapMedium, widgets.Wrapped(explanation, widgets.Style{}), entry)
	dismiss := m.dialogs.Show(i18n.T("Silence a text"), body, []Answer{{Label: i18n.T("Cancel")}, {Label: i18n.T("Silence"), Do: save}})
	entry.OnSubmitted = func(string) {
		dismiss()
		save()
	}
	m.dialogs.window.Canvas().Focus(entry)
}
