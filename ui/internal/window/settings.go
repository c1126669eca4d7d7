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
	"github.com/pushpipe/pushpipe/ui/internal/kit"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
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
	saver
}

type option = kit.Option[string]

func newSettingsView(w *Window) *settingsView {
	v := &settingsView{w: w}
	v.atLogin = kit.NewCheck(i18n.T("Start at login"), func(on bool) { v.save(w, func(context.Context) error { return autostart.Set(w.Home, on) }) })
	if w.Demo {
		v.atLogin.Disable()
	}
	v.hidden = kit.NewCheck(i18n.T("Start hidden in the tray"), func(on bool) { v.set(func(s *config.Settings) { s.StartHidden = on }) })
	v.theme = kit.NewChoice(func(theme string) { v.set(func(s *config.Settings) { s.Theme = theme }) })
	v.language = kit.NewChoice(func(language string) { v.set(func(s *config.Settings) { s.Language = language }) })
	v.quiet = kit.NewCheck(i18n.T("Quiet hours"), func(bool) { v.setQuietHours() })
	v.quietFrom, v.quietTo = kit.NewChoice(func(string) { v.setQuietHours() }), kit.NewChoice(func(string) { v.setQuietHours() })
	const hourWidth = 101 // two and their dash are as wide as the other controls
	from, to := kit.Wide(hourWidth, v.quietFrom), kit.Wide(hourWidth, v.quietTo)
	v.quietSpan = kit.Row(kit.GapControls, from, kit.NewLine("–", kit.Muted), to)
	v.history = kit.NewChoice(func(days int) { v.setRetention(func(s *config.Settings) { s.HistoryDays = days }) })
	v.keys = kit.NewChoice(func(days int) { v.setRetention(func(s *config.Settings) { s.KeyDays = days }) })
	eachApp := kit.Left(plainButton(i18n.T("Settings for each app…"), func() { w.goTo(pages.Apps) }))

	general := kit.Card(kit.NewLine(i18n.T("General"), kit.Strong),
		tickRow(v.atLogin), tickRow(v.hidden), settingRow(i18n.T("Theme"), v.theme), settingRow(i18n.T("Language"), v.language))
	notifications := kit.Card(kit.NewLine(i18n.T("Notifications"), kit.Strong),
		kit.Wrapped(i18n.T("pushpipe notifies of messages that no product takes. In quiet hours, only urgent ones get through."), kit.Caption),
		kit.Row(kit.GapLarge, kit.Grow(tickRow(v.quiet)), v.quietSpan), eachApp)
	keeping := kit.Card(kit.NewLine(i18n.T("Keeping"), kit.Strong),
		kit.Wrapped(i18n.T("Both count from the last time that a message was received. A message that is still owed is always kept."), kit.Caption),
		settingRow(i18n.T("Keep messages in the history"), v.history), settingRow(i18n.T("Recognise repeats"), v.keys))
	version := kit.NewCutLine("pushpipe "+w.Version, kit.Caption)
	folder := plainButton(i18n.T("Open the data folder"), func() { w.openPath(w.Home.Dir) })
	foot := kit.Row(kit.GapMedium, kit.Grow(version), folder, plainButton(i18n.T("Quit"), w.quit))
	v.scrolling = newScrolling(heading(i18n.T("Settings"), ""), general, notifications, keeping, foot)
	return v
}

func settingRow(label string, control fyne.CanvasObject) fyne.CanvasObject {
	const controlWidth = 220
	return kit.Row(kit.GapLarge, kit.Grow(kit.NewCutLine(label, kit.Style{})), kit.Wide(controlWidth, control))
}

// tickRow takes off the box's own padding, so that it lines up with the text above.
func tickRow(check *kit.Check) fyne.CanvasObject {
	return kit.Pad(-kit.GapControls, -kit.GapTiny, check)
}

func (v *settingsView) refresh() {
	if v.underWay > 0 {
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
	v.settle()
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
	v.save(v.w, func(ctx context.Context) error { return v.w.applied(ctx, v.w.file().ChangeSettings(change)) })
}
