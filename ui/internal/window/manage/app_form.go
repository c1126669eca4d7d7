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
	"github.com/pushpipe/pushpipe/ui/internal/mute"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// appForm is one app's settings. It saves each change at once.
type appForm struct {
	view.Scrolling
	saver
	env *Env
	app string
	job view.Job

	title                             *widgets.Line
	why                               *widgets.Paragraph
	label                             *widgets.Entry
	mute                              *widgets.Choice[muteChoice]
	always                            *widgets.Check
	alwaysRow                         fyne.CanvasObject
	silence                           *silenceCard
	least                             *widgets.Choice[int]
	sound, sticky, openLink, pictures *widgets.Check
	hosts                             *widgets.Paragraph
	hostsRow                          fyne.CanvasObject
	askAgain                          *widgets.Button
	notificationsNote, generalNote    managedNote
}

// AppSettings returns the page of one app's settings.
func AppSettings(env *Env, app string) view.View {
	f := &appForm{
		env: env, app: app, title: widgets.NewCutLine("", widgets.Style{Size: widgets.Huge, Bold: true}), why: widgets.NewParagraph("", widgets.Muted),
		label: widgets.NewEntry(""), hosts: widgets.NewParagraph("", widgets.Caption),
		notificationsNote: newManagedNote(), generalNote: newManagedNote(),
	}
	f.label.Text, f.label.PlaceHolder = env.State.Config().App(app).Label, text.Short(app, 30)
	f.label.OnChanged = func(typed string) { f.set(func(a *config.App) { a.Label = strings.TrimSpace(typed) }) }
	f.mute = widgets.NewChoice(f.setMute)
	f.always = widgets.NewCheck(i18n.T("Also when a product takes the message"), f.setAlways)
	f.alwaysRow = checkRow(f.always)
	f.silence = newSilenceCard(f.set)
	f.least = widgets.NewChoice(func(priority int) { f.set(func(a *config.App) { a.MinPriority = priority }) })
	f.sound = widgets.NewCheck(i18n.T("Play a sound"), func(on bool) { f.set(func(a *config.App) { a.Silent = !on }) })
	f.sticky = widgets.NewCheck(i18n.T("Stay until dismissed"), func(on bool) { f.set(func(a *config.App) { a.Sticky = on }) })
	f.openLink = widgets.NewCheck(i18n.T("A click opens the message's link"), func(on bool) { f.set(func(a *config.App) { a.OpenLink = on }) })
	f.pictures = widgets.NewCheck(i18n.T("Load pictures from any host"), func(on bool) { f.set(func(a *config.App) { a.LoadPictures = on }) })
	f.askAgain = view.Button(i18n.T("Ask again"), func() { f.set(func(a *config.App) { a.AllowHosts = nil }) })
	f.hostsRow = widgets.Row(widgets.GapMedium, widgets.Grow(f.hosts.Container), container.NewCenter(f.askAgain))
	test := view.Button(i18n.T("Send a test"), func() {
		env.Runner.Change(func(ctx context.Context) error { return engine.OpTestToast.Do(ctx, env.Hub, app) })
	})

	titleRow := widgets.Row(widgets.GapMedium, widgets.Grow(f.title), container.NewCenter(test))
	top := widgets.Column(widgets.GapTiny, titleRow, f.why.Container)
	notifications := widgets.Card(widgets.NewLine(i18n.T("Notifications"), widgets.Strong),
		settingRow(i18n.T("Mute"), f.mute), settingRow(i18n.T("Priority"), f.least), checkRow(f.sound), checkRow(f.sticky), checkRow(f.openLink),
		f.alwaysRow, f.notificationsNote.Container)
	general := widgets.Card(widgets.NewLine(i18n.T("General"), widgets.Strong),
		settingRow(i18n.T("Name to show"), f.label), checkRow(f.pictures), f.hostsRow, f.generalNote.Container)
	f.Scrolling = view.NewScrolling(top, notifications, f.silence.root, general)
	return f
}

func (f *appForm) Refresh() {
	if f.pending > 0 {
		return
	}
	env, app := f.env, f.env.State.Config().App(f.app)
	f.title.SetText(text.Short(app.Name(), 100))
	f.lockManaged(env.State.Config().Managed)
	if f.label.Disabled() { // setting the label at every refresh would undo what is being typed
		f.label.Text = app.Label
		f.label.Refresh()
	}
	f.showMute()
	rule := env.State.Config().Settings.Notify[f.app]
	f.always.Set(rule == config.Always)
	widgets.SetVisible(f.alwaysRow, env.State.HasProducts() && rule != config.Never)
	f.silence.set(app.Silence, env.State.Config().Managed.App(f.app, "silence"))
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
	current, _ := mute.Of(f.app, f.env.State.Status(), f.env.State.Config())
	fileOf := func(key string) string { return m.App(f.app, key) }
	f.notificationsNote.setLocked(lock(m.Notify(f.app), f.always), lock(current.ManagedBy, f.mute), lock(fileOf("min_priority"), f.least),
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
		return i18n.T("Silent: you have muted this app for good.")
	case subscriber >= 0 && rule != config.Always:
		return i18n.Tf("Silent: the product %s takes these.", text.Short(text.Product(report.Products[subscriber].Product()), 60))
	case report.MutedApps[app] != 0 || report.MutedUntil != 0:
		return i18n.Tf("Silent: muted until %s.", mute.Mute{Until: max(report.MutedApps[app], report.MutedUntil)}.End())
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

func (f *appForm) setAlways(always bool) {
	env, app := f.env, f.app
	change := func(s *config.Settings) {
		delete(s.Notify, app)
		if always {
			s.Notify[app] = config.Always
		}
	}
	f.saveConfig(env, func(file config.File) error { return file.ChangeSettings(change) })
}

type muteChoice int

const (
	notMuted   muteChoice = iota
	mutedAsNow            // until the time that it has
	mutedForAnHour
	mutedUntilTomorrow
	mutedForGood
)

func (f *appForm) showMute() {
	type option = widgets.Option[muteChoice]
	c := f.env.State.Config()
	chosen, options := notMuted, []option{{Label: i18n.T("Not muted")}}
	if current, muted := mute.Of(f.app, f.env.State.Status(), c); muted && current.Until == 0 {
		chosen = mutedForGood
	} else if muted {
		chosen, options = mutedAsNow, append(options, option{Label: i18n.Tf("Muted until %s", current.End()), Value: mutedAsNow})
	}
	options = append(options, option{Label: i18n.T("For an hour"), Value: mutedForAnHour}, option{Label: i18n.T("Until tomorrow"), Value: mutedUntilTomorrow})
	if chosen == mutedForGood || c.Managed.Notify(f.app) == "" {
		options = append(options, option{Label: i18n.T("For good"), Value: mutedForGood})
	}
	f.mute.Set(chosen, options...)
}

func (f *appForm) setMute(choice muteChoice) {
	env, args := f.env, engine.MuteAppArgs{App: f.app}
	switch choice {
	case mutedAsNow:
		return
	case mutedForAnHour:
		args.Until = mute.InAnHour()
	case mutedUntilTomorrow:
		args.Until = mute.Tomorrow()
	case mutedForGood:
		args.ForGood = true
	case notMuted:
	}
	f.save(env, func(ctx context.Context) error { return engine.OpMuteApp.Do(ctx, env.Hub, args) })
}
