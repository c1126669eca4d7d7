package manage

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
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

const defaultQuietHours = "22:00-07:00"

// settingsView saves each change at once, and always shows what is in force.
type settingsView struct {
	view.Scrolling
	env                    *Env
	atLogin, hidden, quiet *widgets.Check
	theme, language        *widgets.Choice[string]
	quietFrom, quietTo     *widgets.Choice[string]
	quietSpan              fyne.CanvasObject
	history, keys          *widgets.Choice[int]
	notifies, counts       *widgets.Paragraph
	saver

	generalNote, notificationsNote, retentionNote managedNote
}

// Settings returns the page of general settings.
func Settings(env *Env) view.View {
	v := &settingsView{env: env, generalNote: newManagedNote(), notificationsNote: newManagedNote(), retentionNote: newManagedNote()}
	v.atLogin = widgets.NewCheck(i18n.T("Start at login"), v.setAtLogin)
	v.hidden = widgets.NewCheck(i18n.T("Start hidden in the tray"), func(on bool) { v.set(func(s *config.Settings) { s.StartHidden = on }) })
	v.theme = widgets.NewChoice(func(theme string) { v.set(func(s *config.Settings) { s.Theme = theme }) })
	v.language = widgets.NewChoice(func(language string) { v.set(func(s *config.Settings) { s.Language = language }) })
	v.quiet = widgets.NewCheck(i18n.T("Quiet hours"), func(bool) { v.setQuietHours() })
	v.quietFrom, v.quietTo = widgets.NewChoice(func(string) { v.setQuietHours() }), widgets.NewChoice(func(string) { v.setQuietHours() })
	const hourWidth = 101 // so that both, with the dash, are as wide as one other control
	from, to := widgets.FixedWidth(hourWidth, v.quietFrom), widgets.FixedWidth(hourWidth, v.quietTo)
	v.quietSpan = widgets.Row(widgets.GapControls, from, widgets.NewLine("–", widgets.Muted), to)
	v.history = widgets.NewChoice(func(days int) { v.set(func(s *config.Settings) { s.HistoryDays = days }) })
	v.keys = widgets.NewChoice(func(days int) { v.set(func(s *config.Settings) { s.KeyDays = days }) })
	v.notifies, v.counts = widgets.NewParagraph("", widgets.Caption), widgets.NewParagraph("", widgets.Caption)

	general := widgets.Card(widgets.NewLine(i18n.T("General"), widgets.Strong),
		checkRow(v.atLogin), checkRow(v.hidden), settingRow(i18n.T("Theme"), v.theme), settingRow(i18n.T("Language"), v.language),
		v.generalNote.Container, widgets.Left(view.Button(i18n.T("Hand messages to a program…"), env.AddOutlet)))
	notifications := widgets.Card(widgets.NewLine(i18n.T("Notifications"), widgets.Strong),
		v.notifies.Container,
		widgets.Row(widgets.GapLarge, widgets.Grow(checkRow(v.quiet)), v.quietSpan), v.notificationsNote.Container)
	retention := widgets.Card(widgets.NewLine(i18n.T("Keeping"), widgets.Strong),
		v.counts.Container,
		settingRow(i18n.T("Keep messages in the history"), v.history), settingRow(i18n.T("Recognise repeats"), v.keys), v.retentionNote.Container)
	version := widgets.NewCutLine("pushpipe "+env.Version, widgets.Caption)
	folder := view.Button(i18n.T("Open the data folder"), func() { env.Desktop.OpenPath(env.Home.Dir) })
	foot := widgets.Row(widgets.GapMedium, widgets.Grow(version), folder, view.Button(i18n.T("Quit"), env.Quit))
	v.Scrolling = view.NewScrolling(view.Heading(i18n.T("Settings"), ""), general, notifications, retention, supportCard(env), foot)
	return v
}

func settingRow(label string, control fyne.CanvasObject) fyne.CanvasObject {
	const controlWidth = 220
	return widgets.Row(widgets.GapLarge, widgets.Grow(widgets.NewCutLine(label, widgets.Style{})), widgets.FixedWidth(controlWidth, control))
}

// checkRow takes off the box's own padding, so that it lines up with the text above.
func checkRow(check *widgets.Check) fyne.CanvasObject {
	return widgets.Pad(-widgets.GapControls, -widgets.GapTiny, check)
}

func (v *settingsView) Refresh() {
	if v.pending > 0 {
		return
	}
	s := v.env.State.Config().Settings
	v.atLogin.Set(autostart.Enabled())
	v.hidden.Set(s.StartHidden)
	system := view.Option{Label: i18n.T("As the system"), Value: config.System}
	v.theme.Set(cmp.Or(s.Theme, config.System), system,
		view.Option{Label: i18n.T("Light"), Value: config.Light}, view.Option{Label: i18n.T("Dark"), Value: config.Dark})
	v.language.Set(cmp.Or(s.Language, config.System), system,
		view.Option{Label: "English", Value: config.English}, view.Option{Label: "简体中文", Value: config.Chinese})
	from, to, _ := strings.Cut(cmp.Or(s.QuietHours, defaultQuietHours), "-")
	v.quiet.Set(s.QuietHours != "")
	setHourOptions(v.quietFrom, from)
	setHourOptions(v.quietTo, to)
	widgets.SetVisible(v.quietSpan, v.quiet.Checked)
	history, keys := s.Days()
	setDayOptions(v.history, history, 1)
	setDayOptions(v.keys, keys, history)
	v.explain()
	v.lockManaged(v.env.State.Config().Managed.Setting)
	v.Relayout()
}

func (v *settingsView) explain() {
	notifies := i18n.T("In quiet hours, only urgent messages give a notification.")
	counts := i18n.T("Both count from the last time that a message was received.")
	if v.env.State.HasProducts() {
		notifies = i18n.T("pushpipe notifies of messages that no product takes. In quiet hours, only urgent ones get through.")
		counts = i18n.T("Both count from the last time that a message was received. A message that is still owed is always kept.")
	}
	v.notifies.Set(notifies, widgets.Caption)
	v.counts.Set(counts, widgets.Caption)
}

func (v *settingsView) lockManaged(fileOf func(key string) string) {
	v.generalNote.setLocked(lock(fileOf("start_at_login"), v.atLogin), lock(fileOf("start_hidden"), v.hidden),
		lock(fileOf("theme"), v.theme), lock(fileOf("language"), v.language))
	v.notificationsNote.setLocked(lock(fileOf("quiet_hours"), v.quiet, v.quietFrom, v.quietTo))
	v.retentionNote.setLocked(lock(fileOf("history_days"), v.history), lock(fileOf("key_days"), v.keys))
	if v.env.Demo || autostart.ForEveryone() {
		v.atLogin.Disable()
	}
}

func (v *settingsView) setAtLogin(on bool) {
	env := v.env
	if !on && env.State.Config().Settings.StartAtLogin { // or the next start would turn it on again
		v.set(func(s *config.Settings) { s.StartAtLogin = false })
	}
	v.save(env, func(context.Context) error { return autostart.Set(env.Home, on) })
}

func setHourOptions(choice *widgets.Choice[string], value string) {
	times := []string{value}
	for hour := range 24 {
		times = append(times, fmt.Sprintf("%02d:00", hour))
	}
	slices.Sort(times)
	var options []view.Option
	for _, t := range slices.Compact(times) {
		options = append(options, view.Option{Label: t, Value: t})
	}
	choice.Set(value, options...)
}

func setDayOptions(choice *widgets.Choice[int], value, least int) {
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
	v.saveConfig(v.env, func(file config.File) error { return file.ChangeSettings(change) })
}
