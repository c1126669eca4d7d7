package manage

import (
	"maps"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// appsView is a searchable list of apps, beside the settings of the selected one.
type appsView struct {
	env    *Env
	root   *fyne.Container
	search *widgets.Entry
	list   *widgets.List
	names  []string // that match the search
	form   *appForm
	none   *view.Placeholder
	width  float32
}

// Apps returns the page of each app's settings.
func Apps(env *Env, selected string) view.View {
	const leastList, leastForm, avatarSide = 150, 400, 22
	v := &appsView{
		env: env, search: widgets.NewEntry(i18n.T("Search")), form: newAppForm(env), width: 220,
		none: view.NewPlaceholder(i18n.T("No apps"), i18n.T("An app appears here with its first message.")),
	}
	v.form.app = selected
	v.search.Icon = theme.SearchIcon()
	v.search.OnChanged = func(string) { v.AppsChanged() }
	v.search.OnDown = func() { env.Focus(v.list) }
	v.list = widgets.NewList(func() int { return len(v.names) }, func() widgets.RowView {
		avatar, name := widgets.NewAvatar(avatarSide), widgets.NewCutLine("", widgets.Style{})
		row := widgets.Row(widgets.GapMedium, avatar, widgets.Grow(name))
		return widgets.RowView{Content: widgets.Pad(widgets.GapMedium, widgets.GapSmall, row), Fill: func(i int) bool {
			avatar.Set(env.State.AppLabel(v.names[i]), env.Icons.OfApp(v.names[i]))
			name.SetText(text.Short(env.State.AppLabel(v.names[i]), 60))
			return v.names[i] == v.form.app
		}}
	}, v.choose)
	v.list.OnKey = v.typedKey
	left := widgets.Pad(widgets.GapMedium, widgets.GapMedium, widgets.Column(widgets.GapMedium, v.search, widgets.Grow(v.list)))
	v.root = widgets.Split(&v.width, leastList, leastForm, left, container.NewStack(v.form.Scroll, v.none.Container))
	v.filter()
	return v
}

func (v *appsView) Content() fyne.CanvasObject { return v.root }

func (v *appsView) AppsChanged() {
	v.filter()
	v.Refresh()
}

// filter lists the apps, from the store and the config, that match the search.
func (v *appsView) filter() {
	env, wanted := v.env, strings.ToLower(strings.TrimSpace(v.search.Text))
	names := slices.Collect(maps.Keys(env.State.Config().Settings.Notify))
	for _, app := range env.State.Config().Apps {
		names = append(names, app.App)
	}
	for _, app := range env.State.Apps() {
		names = append(names, app.Name)
	}
	names = slices.DeleteFunc(names, func(name string) bool {
		return !strings.Contains(strings.ToLower(name+"\n"+env.State.AppLabel(name)), wanted)
	})
	slices.Sort(names)
	v.names = slices.Compact(names)
	if !slices.Contains(v.names, v.form.app) && len(v.names) > 0 {
		v.form.app = v.names[0]
	}
}

func (v *appsView) Refresh() {
	widgets.SetVisible(v.none.Container, len(v.names) == 0)
	widgets.SetVisible(v.form.Scroll, len(v.names) > 0)
	v.list.Refresh()
	v.form.Refresh()
}

func (v *appsView) choose(i int) {
	v.form.app = v.names[i]
	v.list.ScrollTo(i)
	v.Refresh()
}

func (v *appsView) typedKey(key *fyne.KeyEvent) bool {
	step := map[fyne.KeyName]int{fyne.KeyUp: -1, fyne.KeyDown: 1}[key.Name]
	if i := slices.Index(v.names, v.form.app) + step; step != 0 && i >= 0 && i < len(v.names) {
		v.choose(i)
	}
	return step != 0
}
