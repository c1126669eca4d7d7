package window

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
)

// appForm is one app's settings. It saves each change at once.
type appForm struct {
	scrolling
	saver
	w          *Window
	app, shown string
	job        job

	title                             *widgets.Line
	why                               *widgets.Paragraph
	label                             *widgets.Entry
	rule                              *widgets.Choice[string]
	least                             *widgets.Choice[int]
	sound, sticky, openLink, pictures *widgets.Check
	hosts                             *widgets.Paragraph
	hostsRow                          fyne.CanvasObject
}

func newAppForm(w *Window) *appForm {
	f := &appForm{
		w: w, title: widgets.NewCutLine("", widgets.Style{Size: widgets.Huge, Bold: true}), why: widgets.NewParagraph("", widgets.Muted),
		label: widgets.NewEntry(""), hosts: widgets.NewParagraph("", widgets.Caption),
	}
	f.label.OnChanged = func(typed string) { f.set(func(a *config.App) { a.Label = strings.TrimSpace(typed) }) }
	f.rule = widgets.NewChoice(f.setRule)
	f.least = widgets.NewChoice(func(priority int) { f.set(func(a *config.App) { a.MinPriority = priority }) })
	f.sound = widgets.NewCheck(i18n.T("Play a sound"), func(on bool) { f.set(func(a *config.App) { a.Silent = !on }) })
	f.sticky = widgets.NewCheck(i18n.T("Stay until dismissed"), func(on bool) { f.set(func(a *config.App) { a.Sticky = on }) })
	f.openLink = widgets.NewCheck(i18n.T("A click opens the message's link"), func(on bool) { f.set(func(a *config.App) { a.OpenLink = on }) })
	f.pictures = widgets.NewCheck(i18n.T("Load pictures from any host"), func(on bool) { f.set(func(a *config.App) { a.LoadPictures = on }) })
	askAgain := plainButton(i18n.T("Ask again"), func() { f.set(func(a *config.App) { a.AllowHosts = nil }) })
	f.hostsRow = widgets.Row(widgets.GapMedium, widgets.Grow(f.hosts.Container), container.NewCenter(askAgain))
	test := plainButton(i18n.T("Send a test"), func() {
		app := f.app
		w.change(func(ctx context.Context) error { return w.Hub.TestToast(ctx, app) })
	})

	titleRow := widgets.Row(widgets.GapMedium, widgets.Grow(f.title), container.NewCenter(test))
	top := widgets.Column(widgets.GapTiny, titleRow, f.why.Container)
	notifications := widgets.Card(widgets.NewLine(i18n.T("Notifications"), widgets.Strong),
		settingRow(i18n.T("Notify"), f.rule), settingRow(i18n.T("Priority"), f.least), tickRow(f.sound), tickRow(f.sticky), tickRow(f.openLink))
	general := widgets.Card(widgets.NewLine(i18n.T("General"), widgets.Strong),
		settingRow(i18n.T("Name to show"), f.label), tickRow(f.pictures), f.hostsRow)
	f.scrolling = newScrolling(top, notifications, general)
	return f
}

func (f *appForm) refresh() {
	if f.underWay > 0 && f.app == f.shown {
		return
	}
	w, app := f.w, f.w.config.App(f.app)
	f.title.SetText(text.Short(app.Name(), 100))
	if f.app != f.shown { // or it would undo what is being typed
		f.shown, f.label.Text, f.label.PlaceHolder = f.app, app.Label, text.Short(f.app, 30)
		f.label.Refresh()
	}
	f.rule.Set(w.config.Settings.Notify[f.app], option{Label: i18n.T("If no product takes it")},
		option{Label: i18n.T("Always notify"), Value: config.Always}, option{Label: i18n.T("Never notify"), Value: config.Never})
	priorities := []widgets.Option[int]{{Label: i18n.T("Any priority")}}
	for priority := store.PrioritySilent + 1; priority <= store.PriorityUrgent; priority++ {
		name, _ := priorityName(priority)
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
	widgets.Show(f.hostsRow, len(app.AllowHosts) > 0)
	keepFresh(w, &f.job, w.Hub.Report, func(report engine.Report) {
		f.why.Set(silence(w.config, f.app, report), widgets.Muted)
		f.settle()
	})
	f.settle()
}

// silence says why an app is not announced, or that it is.
func silence(c config.Config, app string, report engine.Report) string {
	taker := slices.IndexFunc(report.Products, func(p engine.ProductStatus) bool {
		return p.App == app && (p.Connected || p.WhenClosed == "" || p.WhenClosed == client.Launch)
	})
	switch rule := c.Settings.Notify[app]; {
	case rule == config.Never:
		return i18n.T("Silent: you have chosen never to be notified.")
	case taker >= 0 && rule != config.Always:
		return i18n.Tf("Silent: the product %s takes these.", text.Short(text.Product(report.Products[taker].Product()), 60))
	case report.Paused:
		return i18n.T("Silent while pushpipe is paused.")
	case c.Settings.Quiet(time.Now()):
		return i18n.T("Silent during the quiet hours, unless a message is urgent.")
	}
	return i18n.T("pushpipe notifies you of these.")
}

func (f *appForm) set(change func(*config.App)) {
	w, app := f.w, f.app
	f.save(w, func(ctx context.Context) error { return w.applied(ctx, w.file().ChangeApp(app, change)) })
}

func (f *appForm) setRule(rule string) {
	w, app := f.w, f.app
	change := func(s *config.Settings) {
		s.Notify[app] = rule
		if rule == "" {
			delete(s.Notify, app)
		}
	}
	f.save(w, func(ctx context.Context) error { return w.applied(ctx, w.file().ChangeSettings(change)) })
}
