package window

import (
	"maps"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// appsView is each app's own settings: a list to search, beside those of the chosen one.
type appsView struct {
	w      *Window
	root   *fyne.Container
	search *widgets.Entry
	list   *widgets.List
	names  []string // that match the search
	form   *appForm
	none   *placeholder
	width  float32
}

func newAppsView(w *Window) *appsView {
	const leastList, leastForm, avatarSide = 150, 400, 22
	v := &appsView{
		w: w, search: widgets.NewEntry(i18n.T("Search")), form: newAppForm(w), width: 220,
		none: newPlaceholder(i18n.T("No apps"), i18n.T("An app appears here with its first message.")),
	}
	v.form.app = w.messages.query.App
	v.search.Icon = theme.SearchIcon()
	v.search.OnChanged = func(string) { v.refresh() }
	v.search.OnDown = func() { w.focus(v.list) }
	v.list = widgets.NewList(func() int { return len(v.names) }, func() widgets.RowView {
		avatar, name := widgets.NewAvatar(avatarSide), widgets.NewCutLine("", widgets.Style{})
		row := widgets.Row(widgets.GapMedium, avatar, widgets.Grow(name))
		return widgets.RowView{Content: widgets.Pad(widgets.GapMedium, widgets.GapSmall, row), Fill: func(i int) bool {
			avatar.Set(w.appName(v.names[i]), w.icons.get(engine.AppIcon(w.Home, v.names[i])))
			name.SetText(text.Short(w.appName(v.names[i]), 60))
			return v.names[i] == v.form.app
		}}
	}, v.choose)
	v.list.OnKey = v.typedKey
	left := widgets.Pad(widgets.GapMedium, widgets.GapMedium, widgets.Column(widgets.GapMedium, v.search, widgets.Grow(v.list)))
	v.root = widgets.Split(&v.width, leastList, leastForm, left, container.NewStack(v.form.scroll, v.none.Container))
	return v
}

func (v *appsView) content() fyne.CanvasObject { return v.root }

func (v *appsView) refresh() {
	w, wanted := v.w, strings.ToLower(strings.TrimSpace(v.search.Text))
	names := slices.AppendSeq(slices.Collect(maps.Keys(w.config.Settings.Notify)), maps.Keys(w.labels))
	for _, app := range w.apps {
		names = append(names, app.Name)
	}
	names = slices.DeleteFunc(names, func(name string) bool { return !strings.Contains(strings.ToLower(name+"\n"+w.appName(name)), wanted) })
	slices.Sort(names)
	v.names = slices.Compact(names)
	if !slices.Contains(v.names, v.form.app) && len(v.names) > 0 {
		v.form.app = v.names[0]
	}
	widgets.Show(v.none.Container, len(v.names) == 0)
	widgets.Show(v.form.scroll, len(v.names) > 0)
	v.list.Refresh()
	v.form.refresh()
}

func (v *appsView) choose(i int) {
	v.form.app = v.names[i]
	v.list.ScrollTo(i)
	v.refresh()
}

func (v *appsView) typedKey(key *fyne.KeyEvent) bool {
	step := map[fyne.KeyName]int{fyne.KeyUp: -1, fyne.KeyDown: 1}[key.Name]
	if i := slices.Index(v.names, v.form.app) + step; step != 0 && i >= 0 && i < len(v.names) {
		v.choose(i)
	}
	return step != 0
}
