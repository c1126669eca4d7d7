package manage

import (
	"context"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/client"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// appForm is one app's settings. It saves each change at once.
type appForm struct {
	view.Scrolling
	saver
	env        *Env
	app, shown string
	job        view.Job

	title                             *widgets.Line
	why                               *widgets.Paragraph
	label                             *widgets.Entry
	rule                              *widgets.Choice[string]
	least                             *widgets.Choice[int]
	sound, sticky, openLink, pictures *widgets.Check
	hosts                             *widgets.Paragraph
	hostsRow                          fyne.CanvasObject
	askAgain                          *widgets.Button
	notificationsNote, generalNote    managedNote
}

// AppSettings returns the page of one app's settings.
func AppSettings(env *Env, app string) view.View {
	f := newAppForm(env)
	f.app = app
	return f
}

func newAppForm(env *Env) *appForm {
	f := &appForm{
		env: env, title: widgets.NewCutLine("", widgets.Style{Size: widgets.Huge, Bold: true}), why: widgets.NewParagraph("", widgets.Muted),
		label: widgets.NewEntry(""), hosts: widgets.NewParagraph("", widgets.Caption),
		notificationsNote: newManagedNote(), generalNote: newManagedNote(),
	}
	f.label.OnChanged = func(typed string) { f.set(func(a *config.App) { a.Label = strings.TrimSpace(typed) }) }
	f.rule = widgets.NewChoice(f.setRule)
	f.least = widgets.NewChoice(func(priority int) { f.set(func(a *config.App) { a.MinPriority = priority }) })
	f.sound = widgets.NewCheck(i18n.T("Play a sound"), func(on bool) { f.set(func(a *config.App) { a.Silent = !on }) })
	f.sticky = widgets.NewCheck(i18n.T("Stay until dismissed"), func(on bool) { f.set(func(a *config.App) { a.Sticky = on }) })
	f.openLink = widgets.NewCheck(i18n.T("A click opens the message's link"), func(on bool) { f.set(func(a *config.App) { a.OpenLink = on }) })
	f.pictures = widgets.NewCheck(i18n.T("Load pictures from any host"), func(on bool) { f.set(func(a *config.App) { a.LoadPictures = on }) })
	f.askAgain = view.Button(i18n.T("Ask again"), func() { f.set(func(a *config.App) { a.AllowHosts = nil }) })
	f.hostsRow = widgets.Row(widgets.GapMedium, widgets.Grow(f.hosts.Container), container.NewCenter(f.askAgain))
	test := view.Button(i18n.T("Send a test"), func() {
		app := f.app
		env.Runner.Change(func(ctx context.Context) error { return engine.OpTestToast.Do(ctx, env.Hub, app) })
	})

	titleRow := widgets.Row(widgets.GapMedium, widgets.Grow(f.title), container.NewCenter(test))
	top := widgets.Column(widgets.GapTiny, titleRow, f.why.Container)
	notifications := widgets.Card(widgets.NewLine(i18n.T("Notifications"), widgets.Strong),
		settingRow(i18n.T("Notify"), f.rule), settingRow(i18n.T("Priority"), f.least), checkRow(f.sound), checkRow(f.sticky), checkRow(f.openLink),
		f.notificationsNote.Container)
	general := widgets.Card(widgets.NewLine(i18n.T("General"), widgets.Strong),
		settingRow(i18n.T("Name to show"), f.label), checkRow(f.pictures), f.hostsRow, f.generalNote.Container)
	f.Scrolling = view.NewScrolling(top, notifications, general)
	return f
}

func (f *appForm) Refresh() {
	if f.pending > 0 && f.app == f.shown {
		return
	}
	env, app := f.env, f.env.State.Config().App(f.app)
	f.title.SetText(text.Short(app.Name(), 100))
	f.lockManaged(env.State.Config().Managed)
	if f.app != f.shown || f.label.Disabled() { // setting the label at every refresh would undo what is being typed
		f.shown, f.label.Text, f.label.PlaceHolder = f.app, app.Label, text.Short(f.app, 30)
		f.label.Refresh()
	}
	f.rule.Set(env.State.Config().Settings.Notify[f.app], view.Option{Label: i18n.T("If no product takes it")},
		view.Option{Label: i18n.T("Always notify"), Value: config.Always}, view.Option{Label: i18n.T("Never notify"), Value: config.Never})
	priorities := []widgets.Option[int]{{Label: i18n.T("Any priority")}}
	for priority := store.PrioritySilent + 1; priority <= store.PriorityUrgent; priority++ {
		name, _ := view.PriorityName(priority)
		priorities = append(priorities, widgets.Option[int]{Label: i18n.Tf("From %d · %s", priority, name), Value: priority})
	}
	if app.MinPriority == store.PrioritySilent {
		app.MinPriority = 0
	}
	f.least.Set(app.MinPriority, priorities...)
	f.sound.Set(!app.Silent)
	f.sticky.Set(app.Sticky)
	f.openLink.Set(app.OpenLink)
	f.pictures.Set(app.LoadPictures)
	f.hosts.Set(i18n.Tf("Its buttons send requests to %s without asking.", text.Short(strings.Join(app.AllowHosts, ", "), 200)), widgets.Caption)
	widgets.SetVisible(f.hostsRow, len(app.AllowHosts) > 0)
	read := func(ctx context.Context) (engine.Report, error) {
		return engine.OpStatus.Call(ctx, env.Hub, engine.None{})
	}
	view.Read(env.Runner, &f.job, read, func(report engine.Report) {
		f.why.Set(notificationStatus(env.State.Config(), f.app, report), widgets.Muted)
		f.Relayout()
	})
	f.Relayout()
}

func (f *appForm) lockManaged(m config.Managed) {
	fileOf := func(key string) string { return m.App(f.app, key) }
	f.notificationsNote.setLocked(lock(m.Notify(f.app), f.rule), lock(fileOf("min_priority"), f.least),
		lock(fileOf("silent"), f.sound), lock(fileOf("sticky"), f.sticky), lock(fileOf("open_link"), f.openLink))
	f.generalNote.setLocked(lock(fileOf("label"), f.label), lock(fileOf("load_pictures"), f.pictures), lock(fileOf("allow_hosts"), f.askAgain))
}

// notificationStatus says whether an app's messages give notifications, and if not, why.
func notificationStatus(c config.Config, app string, report engine.Report) string {
	subscriber := slices.IndexFunc(report.Products, func(p engine.ProductStatus) bool {
		return p.App == app && (p.Connected || p.WhenClosed == "" || p.WhenClosed == client.Launch)
	})
	switch rule := c.Settings.Notify[app]; {
	case rule == config.Never && c.Managed.Notify(app) != "":
		return i18n.T("Silent: your administrator has turned these off.")
	case rule == config.Never:
		return i18n.T("Silent: you have chosen never to be notified.")
	case subscriber >= 0 && rule != config.Always:
		return i18n.Tf("Silent: the product %s takes these.", text.Short(text.Product(report.Products[subscriber].Product()), 60))
	case report.Paused:
		return i18n.T("Silent while pushpipe is paused.")
	case c.Settings.Quiet(time.Now()):
		return i18n.T("Silent during the quiet hours, unless a message is urgent.")
	}
	return i18n.T("pushpipe notifies you of these.")
}

func (f *appForm) set(change func(*config.App)) {
	env, app := f.env, f.app
	f.saveConfig(env, func(file config.File) error { return file.ChangeApp(app, change) })
}

func (f *appForm) setRule(rule string) {
	env, app := f.env, f.app
	change := func(s *config.Settings) {
		s.Notify[app] = rule
		if rule == "" {
			delete(s.Notify, app)
		}
	}
	f.saveConfig(env, func(file config.File) error { return file.ChangeSettings(change) })
}
