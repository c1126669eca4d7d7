package window

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// sidebar has "All messages" and the apps, which scroll, above the other pages,
// which do not. The arrow keys and the indexes of entries treat the two as one list.
type sidebar struct {
	state             view.State
	icons             *view.Icons
	actions           sidebarActions
	root              fyne.CanvasObject
	appList, pageList *widgets.List

	page, app string      // the selection
	apps      []store.App // those with messages, and the selected one
	unread    int64
	pages     []sidebarEntry
}

type sidebarActions struct {
	open  func(page, app string)
	focus func(fyne.Focusable)
	enter func() bool // moves the focus into the page, and reports whether it could
}

type sidebarEntry struct {
	page       string
	app, label string
	icon       fyne.ThemeIconName // none for an app
	badge      string
	badgeColor fyne.ThemeColorName
}

func newSidebar(state view.State, icons *view.Icons, actions sidebarActions) *sidebar {
	s := &sidebar{state: state, icons: icons, actions: actions, pages: pageEntries(state.Status())}
	s.filterApps()
	s.appList = s.newList(func() int { return 0 }, s.firstPage)
	s.pageList = s.newList(s.firstPage, func() int { return len(s.pages) })
	minHeight := canvas.NewRectangle(nil)
	minHeight.SetMinSize(fyne.NewSize(0, s.pageList.RowHeight()*float32(len(s.pages))))
	const logoSize = 22
	brand := widgets.Row(widgets.GapMedium, view.Logo(logoSize), widgets.NewLine("pushpipe", widgets.Title))
	head := widgets.Pad(widgets.GapMedium, widgets.GapMedium, brand)
	column := widgets.Column(widgets.GapControls, head, widgets.Grow(s.appList), widgets.Rule(), container.NewStack(minHeight, s.pageList))
	s.root = widgets.Background(widgets.Side, widgets.Pad(widgets.GapMedium, widgets.GapControls, column))
	return s
}

func (s *sidebar) newList(first, length func() int) *widgets.List {
	list := widgets.NewList(length, func() widgets.RowView {
		icon, label, badge := widget.NewIcon(nil), widgets.NewCutLine("", widgets.Style{}), widgets.NewLine("", widgets.Caption)
		avatar := widgets.NewAvatar(theme.IconInlineSize())
		row := widgets.Row(widgets.GapMedium, container.NewStack(icon, avatar), widgets.Grow(label), badge)
		return widgets.RowView{Content: widgets.Pad(widgets.GapMedium+widgets.GapTiny, widgets.GapSmall+1, row), Fill: func(i int) bool {
			e := s.entry(first() + i)
			selected := e.page == s.page && (e.page != pages.Messages || e.app == s.app)
			widgets.SetVisible(icon, e.icon != "")
			widgets.SetVisible(avatar, e.icon == "")
			if e.icon == "" {
				avatar.Set(e.label, s.icons.OfApp(e.app))
			} else {
				icon.SetResource(theme.Icon(e.icon))
			}
			label.Set(e.label, widgets.Style{Bold: selected})
			badge.Set(e.badge, widgets.Style{Color: e.badgeColor, Size: widgets.Small, Bold: true})
			return selected
		}}
	}, func(i int) { s.choose(first() + i) })
	list.OnKey = s.typedKey
	list.SkipOnTab = func() bool { return (list == s.appList) != (s.page == pages.Messages) }
	return list
}

func (s *sidebar) focused() bool { return s.appList.Focused || s.pageList.Focused }

// firstPage is the index of the first entry below the apps.
func (s *sidebar) firstPage() int { return 1 + len(s.apps) }

// entry is called only for the rows in view.
func (s *sidebar) entry(i int) sidebarEntry {
	switch {
	case i == 0:
		return sidebarEntry{page: pages.Messages, label: i18n.T("All messages"), icon: theme.IconNameMailCompose,
			badge: badgeText(s.unread), badgeColor: widgets.Accent}
	case i < s.firstPage():
		app := s.apps[i-1]
		return sidebarEntry{page: pages.Messages, app: app.Name, label: text.Short(s.state.AppLabel(app.Name), 60),
			badge: badgeText(app.Unread), badgeColor: widgets.Accent}
	}
	return s.pages[i-s.firstPage()]
}

func pageEntries(status engine.Status) []sidebarEntry {
	var failing int64
	for _, source := range status.Sources {
		if source.Problem != nil {
			failing++
		}
	}
	return []sidebarEntry{
		{page: pages.Apps, label: i18n.T("Apps"), icon: theme.IconNameGrid},
		{page: pages.Activity, label: i18n.T("Activity"), icon: theme.IconNameHistory},
		{page: pages.Sources, label: i18n.T("Sources"), icon: theme.IconNameStorage, badge: badgeText(failing), badgeColor: widgets.Bad},
		{page: pages.Products, label: i18n.T("Products"), icon: theme.IconNameComputer},
		{page: pages.Rejected, label: i18n.T("Rejected"), icon: theme.IconNameWarning, badge: badgeText(status.Rejected), badgeColor: widgets.Faint},
		{page: pages.Settings, label: i18n.T("Settings"), icon: theme.IconNameSettings},
	}
}

func badgeText(count int64) string {
	if count == 0 {
		return ""
	}
	return i18n.Number(count)
}

func (s *sidebar) filterApps() {
	s.apps, s.unread = s.apps[:0], 0
	for _, app := range s.state.Apps() {
		s.unread += app.Unread
		if app.Listed > 0 || app.Name == s.app {
			s.apps = append(s.apps, app)
		}
	}
}

// AppsChanged implements [view.AppLister].
func (s *sidebar) AppsChanged() {
	s.filterApps()
	s.appList.Refresh()
}

func (s *sidebar) refresh() {
	if entries := pageEntries(s.state.Status()); !slices.Equal(entries, s.pages) {
		s.pages = entries
		s.pageList.Refresh()
	}
}

func (s *sidebar) redraw() {
	s.appList.Refresh()
	s.pageList.Refresh()
}

func (s *sidebar) setSelection(page, app string) {
	s.page, s.app = page, app
	s.filterApps()
	s.redraw()
}

// selectedIndex is -1 if the selected app is not in the store.
func (s *sidebar) selectedIndex() int {
	if s.page != pages.Messages {
		return s.firstPage() + slices.IndexFunc(s.pages, func(e sidebarEntry) bool { return e.page == s.page })
	}
	if s.app == "" {
		return 0
	}
	if i := slices.IndexFunc(s.apps, func(a store.App) bool { return a.Name == s.app }); i >= 0 {
		return 1 + i
	}
	return -1
}

func (s *sidebar) choose(i int) {
	e := s.entry(i)
	s.actions.open(e.page, e.app)
}

func (s *sidebar) typedKey(key *fyne.KeyEvent) bool {
	i := s.selectedIndex()
	switch {
	case key.Name == fyne.KeyUp:
		i = max(i-1, 0)
	case key.Name == fyne.KeyDown:
		i = min(i+1, s.firstPage()+len(s.pages)-1)
	case key.Name == fyne.KeyRight || widgets.IsEnter(key):
		return s.actions.enter()
	default:
		return key.Name == fyne.KeyDelete // swallowed, or the inbox would delete its open message
	}
	s.choose(i)
	if s.page == pages.Messages {
		s.appList.ScrollTo(i)
		s.actions.focus(s.appList)
	} else {
		s.actions.focus(s.pageList)
	}
	return true
}
