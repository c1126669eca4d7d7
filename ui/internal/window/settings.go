package window

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/autostart"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

const usualQuietHours = "22:00-07:00"

// settingsView saves each change at once, and always shows what is in force.
type settingsView struct {
	scrolling
	w                      *Window
	atLogin, hidden, quiet *widgets.Check
	theme, language        *widgets.Choice[string]
	quietFrom, quietTo     *widgets.Choice[string]
	quietSpan              fyne.CanvasObject
	history, keys          *widgets.Choice[int]
	saver
}

type option = widgets.Option[string]

func newSettingsView(w *Window) *settingsView {
	v := &settingsView{w: w}
	v.atLogin = widgets.NewCheck(i18n.T("Start at login"), func(on bool) {
		v.save(w, func(context.Context) error { return autostart.Set(w.Home, on) })
	})
	if w.Demo {
		v.atLogin.Disable()
	}
	v.hidden = widgets.NewCheck(i18n.T("Start hidden in the tray"), func(on bool) { v.set(func(s *config.Settings) { s.StartHidden = on }) })
	v.theme = widgets.NewChoice(func(theme string) { v.set(func(s *config.Settings) { s.Theme = theme }) })
	v.language = widgets.NewChoice(func(language string) { v.set(func(s *config.Settings) { s.Language = language }) })
	v.quiet = widgets.NewCheck(i18n.T("Quiet hours"), func(bool) { v.setQuietHours() })
	v.quietFrom, v.quietTo = widgets.NewChoice(func(string) { v.setQuietHours() }), widgets.NewChoice(func(string) { v.setQuietHours() })
	const hourWidth = 101 // two and their dash are as wide as the other controls
	from, to := widgets.Wide(hourWidth, v.quietFrom), widgets.Wide(hourWidth, v.quietTo)
	v.quietSpan = widgets.Row(widgets.GapControls, from, widgets.NewLine("–", widgets.Muted), to)
	v.history = widgets.NewChoice(func(days int) { v.set(func(s *config.Settings) { s.HistoryDays = days }) })
	v.keys = widgets.NewChoice(func(days int) { v.set(func(s *config.Settings) { s.KeyDays = days }) })
	eachApp := widgets.Left(plainButton(i18n.T("Settings for each app…"), func() { w.goTo(pages.Apps) }))

	general := widgets.Card(widgets.NewLine(i18n.T("General"), widgets.Strong),
		tickRow(v.atLogin), tickRow(v.hidden), settingRow(i18n.T("Theme"), v.theme), settingRow(i18n.T("Language"), v.language))
	notifications := widgets.Card(widgets.NewLine(i18n.T("Notifications"), widgets.Strong),
		widgets.Wrapped(i18n.T("pushpipe notifies of messages that no product takes. In quiet hours, only urgent ones get through."),
			widgets.Caption),
		widgets.Row(widgets.GapLarge, widgets.Grow(tickRow(v.quiet)), v.quietSpan), eachApp)
	keeping := widgets.Card(widgets.NewLine(i18n.T("Keeping"), widgets.Strong),
		widgets.Wrapped(i18n.T("Both count from the last time that a message was received. A message that is still owed is always kept."),
			widgets.Caption),
		settingRow(i18n.T("Keep messages in the history"), v.history), settingRow(i18n.T("Recognise repeats"), v.keys))
	version := widgets.NewCutLine("pushpipe "+w.Version, widgets.Caption)
	folder := plainButton(i18n.T("Open the data folder"), func() { w.openPath(w.Home.Dir) })
	foot := widgets.Row(widgets.GapMedium, widgets.Grow(version), folder, plainButton(i18n.T("Quit"), w.quit))
	v.scrolling = newScrolling(heading(i18n.T("Settings"), ""), general, notifications, keeping, foot)
	return v
}

func settingRow(label string, control fyne.CanvasObject) fyne.CanvasObject {
	const controlWidth = 220
	return widgets.Row(widgets.GapLarge, widgets.Grow(widgets.NewCutLine(label, widgets.Style{})), widgets.Wide(controlWidth, control))
}

// tickRow takes off the box's own padding, so that it lines up with the text above.
func tickRow(check *widgets.Check) fyne.CanvasObject {
	return widgets.Pad(-widgets.GapControls, -widgets.GapTiny, check)
}

func (v *settingsView) refresh() {
	if v.underWay > 0 {
		return
	}
	s := v.w.config.Settings
	v.atLogin.Set(autostart.Enabled())
	v.hidden.Set(s.StartHidden)
	system := option{Label: i18n.T("As the system"), Value: config.System}
	v.theme.Set(cmp.Or(s.Theme, config.System), system,
		option{Label: i18n.T("Light"), Value: config.Light}, option{Label: i18n.T("Dark"), Value: config.Dark})
	v.language.Set(cmp.Or(s.Language, config.System), system,
		option{Label: "English", Value: config.English}, option{Label: "简体中文", Value: config.Chinese})
	from, to, _ := strings.Cut(cmp.Or(s.QuietHours, usualQuietHours), "-")
	v.quiet.Set(s.QuietHours != "")
	offerHours(v.quietFrom, from)
	offerHours(v.quietTo, to)
	widgets.Show(v.quietSpan, v.quiet.Checked)
	history, keys := s.Days()
	offerDays(v.history, history, 1)
	offerDays(v.keys, keys, history)
	v.settle()
}

func offerHours(choice *widgets.Choice[string], value string) {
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

func offerDays(choice *widgets.Choice[int], value, least int) {
	var options []widgets.Option[int]
	for _, days := range slices.Compact(slices.Sorted(slices.Values([]int{value, 7, 30, 90, 180, 365, 730, 3650}))) {
		if days >= least {
			options = append(options, widgets.Option[int]{Label: i18n.Tf("%d days", days), Value: days})
		}
	}
	choice.Set(value, options...)
}

func (v *settingsView) setQuietHours() {
	span := ""
	if v.quiet.Checked {
		span = v.quietFrom.Value() + "-" + v.quietTo.Value()
	}
	v.set(func(s *config.Settings) { s.QuietHours = span })
}

func (v *settingsView) set(change func(*config.Settings)) {
	v.save(v.w, func(ctx context.Context) error { return v.w.applied(ctx, v.w.file().ChangeSettings(change)) })
}
