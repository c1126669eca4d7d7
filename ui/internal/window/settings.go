package window

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/autostart"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/kit"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

const usualQuietHours = "22:00-07:00"

// settingsView saves each change at once, and always shows what is in force.
type settingsView struct {
	scrolling
	w                      *Window
	atLogin, hidden, quiet *kit.Check
	theme, language        *kit.Choice[string]
	quietFrom, quietTo     *kit.Choice[string]
	quietSpan              fyne.CanvasObject
	history, keys          *kit.Choice[int]
	rules                  *kit.Stack[string]
	saving                 int
}

type option = kit.Option[string]

func newSettingsView(w *Window) *settingsView {
	v := &settingsView{w: w}
	v.atLogin = kit.NewCheck(i18n.T("Start at login"), func(on bool) { v.save(func(context.Context) error { return autostart.Set(w.Home, on) }) })
	if w.Demo {
		v.atLogin.Disable()
	}
	v.hidden = kit.NewCheck(i18n.T("Start hidden in the tray"), func(on bool) { v.set(func(s *config.Settings) { s.StartHidden = on }) })
	v.theme = kit.NewChoice(func(theme string) { v.set(func(s *config.Settings) { s.Theme = theme }) })
	v.language = kit.NewChoice(func(language string) { v.set(func(s *config.Settings) { s.Language = language }) })
	v.quiet = kit.NewCheck(i18n.T("Quiet hours"), func(bool) { v.setQuietHours() })
	v.quietFrom, v.quietTo = kit.NewChoice(func(string) { v.setQuietHours() }), kit.NewChoice(func(string) { v.setQuietHours() })
	v.quietSpan = kit.Row(6, kit.Wide(101, v.quietFrom), kit.NewLine("–", kit.Muted), kit.Wide(101, v.quietTo))
	v.history = kit.NewChoice(func(days int) { v.setRetention(func(s *config.Settings) { s.HistoryDays = days }) })
	v.keys = kit.NewChoice(func(days int) { v.setRetention(func(s *config.Settings) { s.KeyDays = days }) })
	v.rules = kit.NewStack(6, v.newRule)

	tick := func(check *kit.Check) fyne.CanvasObject { return kit.Pad(-6, -2, check) }
	title := func(words string) fyne.CanvasObject { return kit.NewLine(words, kit.Strong) }
	v.scrolling = newScrolling(heading(i18n.T("Settings"), ""),
		kit.Card(title(i18n.T("General")), tick(v.atLogin), tick(v.hidden),
			settingRow(kit.NewCutLine(i18n.T("Theme"), kit.Style{}), v.theme), settingRow(kit.NewCutLine(i18n.T("Language"), kit.Style{}), v.language)),
		kit.Card(title(i18n.T("Notifications")),
			kit.Wrapped(i18n.T("pushpipe notifies of messages that no product takes. In quiet hours, only urgent ones get through."), kit.Caption),
			kit.Row(12, kit.Grow(tick(v.quiet)), v.quietSpan), v.rules.Container),
		kit.Card(title(i18n.T("Keeping")),
			kit.Wrapped(i18n.T("Both count from the last time that a message was received. A message that is still owed is always kept."), kit.Caption),
			settingRow(kit.NewCutLine(i18n.T("Keep messages in the history"), kit.Style{}), v.history),
			settingRow(kit.NewCutLine(i18n.T("Recognise repeats"), kit.Style{}), v.keys)),
		kit.Row(6, kit.Grow(kit.NewCutLine("pushpipe "+w.Version, kit.Caption)),
			plainButton(i18n.T("Open the data folder"), func() { w.openPath(w.Home.Dir) }), plainButton(i18n.T("Quit"), w.quit)))
	return v
}

func settingRow(label, control fyne.CanvasObject) fyne.CanvasObject {
	return kit.Row(12, kit.Grow(label), kit.Wide(220, control))
}

func (v *settingsView) refresh() {
	if v.saving > 0 {
		return
	}
	s := v.w.config.Settings
	v.atLogin.Set(autostart.Enabled())
	v.hidden.Set(s.StartHidden)
	system := option{Label: i18n.T("As the system"), Value: config.System}
	v.theme.Set(cmp.Or(s.Theme, config.System), system, option{Label: i18n.T("Light"), Value: config.Light}, option{Label: i18n.T("Dark"), Value: config.Dark})
	v.language.Set(cmp.Or(s.Language, config.System), system, option{Label: "English", Value: config.English}, option{Label: "简体中文", Value: config.Chinese})
	from, to, _ := strings.Cut(cmp.Or(s.QuietHours, usualQuietHours), "-")
	v.quiet.Set(s.QuietHours != "")
	offerHours(v.quietFrom, from)
	offerHours(v.quietTo, to)
	kit.Show(v.quietSpan, v.quiet.Checked)
	history, keys := s.Days()
	offerDays(v.history, history, 1)
	offerDays(v.keys, keys, history)
	v.rules.Set(v.apps(s))
	v.settle()
}

func (v *settingsView) apps(s config.Settings) []string {
	const mostListed = 100
	apps := slices.Collect(maps.Keys(s.Notify))
	for _, app := range v.w.apps[:min(len(v.w.apps), mostListed)] {
		apps = append(apps, app.Name)
	}
	slices.Sort(apps)
	return slices.Compact(apps)
}

func offerHours(choice *kit.Choice[string], value string) {
	times := []string{value}
	for hour := range 24 {
		times = append(times, fmt.Sprintf("%02d:00", hour))
	}
	slices.Sort(times)
	var options []option
	for _, t := range slices.Compact(times) {
		options = append(options, option{Label: t, Value: t})
	}
	choice.Set(value, options...)
}

func offerDays(choice *kit.Choice[int], value, least int) {
	var options []kit.Option[int]
	for _, days := range slices.Compact(slices.Sorted(slices.Values([]int{value, 7, 30, 90, 180, 365, 730, 3650}))) {
		if days >= least {
			options = append(options, kit.Option[int]{Label: i18n.Tf("%d days", days), Value: days})
		}
	}
	choice.Set(value, options...)
}

func (v *settingsView) newRule() (fyne.CanvasObject, func(string)) {
	var shown string
	name := kit.NewCutLine("", kit.Style{})
	choice := kit.NewChoice(func(rule string) {
		app := shown
		v.set(func(s *config.Settings) {
			if s.Notify[app] = rule; rule == "" {
				delete(s.Notify, app)
			}
		})
	})
	return settingRow(name, choice), func(app string) {
		shown = app
		name.SetText(text.Short(app, 200))
		choice.Set(v.w.config.Settings.Notify[app], option{Label: i18n.T("If no product takes it")},
			option{Label: i18n.T("Always notify"), Value: config.Always}, option{Label: i18n.T("Never notify"), Value: config.Never})
	}
}

func (v *settingsView) setQuietHours() {
	span := ""
	if v.quiet.Checked {
		span = v.quietFrom.Value() + "-" + v.quietTo.Value()
	}
	v.set(func(s *config.Settings) { s.QuietHours = span })
}

// setRetention asks first if the change would prune.
func (v *settingsView) setRetention(change func(*config.Settings)) {
	settings := v.w.config.Settings
	history, keys := settings.Days()
	change(&settings)
	if newHistory, newKeys := settings.Days(); newHistory >= history && newKeys >= keys {
		v.set(change)
		return
	}
	v.refresh()
	v.w.ask(i18n.T("Keep less?"), i18n.T("What is older is removed now, and cannot be brought back."),
		answer{label: i18n.T("Remove"), danger: true, do: func() { v.set(change) }})
}

func (v *settingsView) set(change func(*config.Settings)) {
	v.save(func(ctx context.Context) error { return v.w.applied(ctx, v.w.file().ChangeSettings(change)) })
}

// save shows what is in force once the change is, and nothing older meanwhile.
func (v *settingsView) save(write func(context.Context) error) {
	v.saving++
	start(v.w, &job{}, func(ctx context.Context) (engine.State, error) {
		if err := write(ctx); err != nil {
			return engine.State{}, err
		}
		return v.w.Hub.State(ctx)
	}, func(state engine.State, err error) {
		v.saving--
		if err == nil {
			v.w.take(state)
		}
		v.refresh()
		v.w.report(err)
	})
}
