package window

import (
	"image"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/assets"
	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// sidebar has the apps, which scroll, above the other pages, which stay put.
// For the arrow keys the two are one list.
type sidebar struct {
	w            *Window
	root         fyne.CanvasObject
	apps, others *widgets.List
	entries      []sidebarEntry
}

type sidebarEntry struct {
	page       string
	app, label string
	icon       fyne.ThemeIconName // none for an app
	picture    image.Image
	badge      string
	badgeColor fyne.ThemeColorName
	selected   bool
}

var otherPages = len(pages.All()) - 1

var appIcon = fyne.NewStaticResource("app.png", assets.AppIcon)

func logo(size float32) fyne.CanvasObject {
	picture := canvas.NewImageFromResource(appIcon)
	picture.FillMode = canvas.ImageFillContain
	picture.SetMinSize(fyne.NewSquareSize(size))
	return picture
}

func newSidebar(w *Window) *sidebar {
	s := &sidebar{w: w}
	s.entries = s.current()
	firstPage := func() int { return len(s.entries) - otherPages }
	s.apps = s.newList(func() int { return 0 }, firstPage)
	s.others = s.newList(firstPage, func() int { return otherPages })
	room := canvas.NewRectangle(nil)
	room.SetMinSize(fyne.NewSize(0, s.others.Pitch()*float32(otherPages)))
	const logoSize = 22
	brand := widgets.Row(widgets.GapMedium, logo(logoSize), widgets.NewLine("pushpipe", widgets.Title))
	head := widgets.Pad(widgets.GapMedium, widgets.GapMedium, brand)
	column := widgets.Column(widgets.GapControls, head, widgets.Grow(s.apps), widgets.Rule(), container.NewStack(room, s.others))
	s.root = widgets.Backed(widgets.Side, widgets.Pad(widgets.GapMedium, widgets.GapControls, column))
	return s
}

func (s *sidebar) newList(first, length func() int) *widgets.List {
	list := widgets.NewList(length, func() widgets.RowView {
		icon, label, badge := widget.NewIcon(nil), widgets.NewCutLine("", widgets.Style{}), widgets.NewLine("", widgets.Caption)
		avatar := widgets.NewAvatar(theme.IconInlineSize())
		row := widgets.Row(widgets.GapMedium, container.NewStack(icon, avatar), widgets.Grow(label), badge)
		return widgets.RowView{Content: widgets.Pad(widgets.GapMedium+widgets.GapTiny, widgets.GapSmall+1, row), Fill: func(i int) bool {
			e := s.entries[first()+i]
			widgets.Show(icon, e.icon != "")
			widgets.Show(avatar, e.icon == "")
			avatar.Set(e.label, e.picture)
			if e.icon != "" {
				icon.SetResource(theme.Icon(e.icon))
			}
			label.Set(e.label, widgets.Style{Bold: e.selected})
			badge.Set(e.badge, widgets.Style{Color: e.badgeColor, Size: widgets.Small, Bold: true})
			return e.selected
		}}
	}, func(i int) { s.choose(first() + i) })
	list.OnKey = s.typedKey
	list.Idle = func() bool { return (list == s.apps) != (s.w.page == pages.Messages) }
	return list
}

func (s *sidebar) focused() bool { return s.apps.Focused || s.others.Focused }

func (s *sidebar) current() []sidebarEntry {
	w := s.w
	count := func(n int64) string {
		if n == 0 {
			return ""
		}
		return i18n.Number(n)
	}
	var app string
	if w.messages != nil {
		app = w.messages.query.App
	}
	entries, unread := []sidebarEntry{{page: pages.Messages, label: i18n.T("All messages"), icon: theme.IconNameMailCompose}}, int64(0)
	for _, a := range w.apps {
		unread += a.Unread
		if a.Listed > 0 || a.Name == app {
			entries = append(entries, sidebarEntry{
				page: pages.Messages, app: a.Name, label: text.Short(w.appName(a.Name), 60), picture: w.icons.get(engine.AppIcon(w.Home, a.Name)),
				badge: count(a.Unread), badgeColor: widgets.Accent,
			})
		}
	}
	entries[0].badge, entries[0].badgeColor = count(unread), widgets.Accent
	troubled := slices.DeleteFunc(slices.Clone(w.status.Sources), func(s engine.SourceStatus) bool { return s.Problem == nil })
	entries = append(entries,
		sidebarEntry{page: pages.Apps, label: i18n.T("Apps"), icon: theme.IconNameGrid},
		sidebarEntry{page: pages.Activity, label: i18n.T("Activity"), icon: theme.IconNameHistory},
		sidebarEntry{page: pages.Sources, label: i18n.T("Sources"), icon: theme.IconNameStorage,
			badge: count(int64(len(troubled))), badgeColor: widgets.Bad},
		sidebarEntry{page: pages.Products, label: i18n.T("Products"), icon: theme.IconNameComputer},
		sidebarEntry{page: pages.Rejected, label: i18n.T("Rejected"),
			icon: theme.IconNameWarning, badge: count(w.status.Rejected), badgeColor: widgets.Faint},
		sidebarEntry{page: pages.Settings, label: i18n.T("Settings"), icon: theme.IconNameSettings})
	for i := range entries {
		e := &entries[i]
		e.selected = e.page == w.page && (e.page != pages.Messages || e.app == app)
	}
	return entries
}

func (s *sidebar) refresh() {
	if entries := s.current(); !slices.Equal(entries, s.entries) {
		s.entries = entries
		s.apps.Refresh()
		s.others.Refresh()
	}
}

func (s *sidebar) choose(i int) {
	e := s.entries[i]
	if e.page == pages.Messages {
		s.w.messages.showApp(e.app)
	}
	s.w.goTo(e.page)
}

func (s *sidebar) typedKey(key *fyne.KeyEvent) bool {
	i := slices.IndexFunc(s.entries, func(e sidebarEntry) bool { return e.selected })
	switch {
	case key.Name == fyne.KeyUp:
		i = max(i-1, 0)
	case key.Name == fyne.KeyDown:
		i = min(i+1, len(s.entries)-1)
	case (key.Name == fyne.KeyRight || widgets.IsEnter(key)) && s.w.view == s.w.messages:
		s.w.messages.focusList()
		return true
	default:
		return key.Name == fyne.KeyDelete // it would take a message that the user is not looking at
	}
	s.choose(i)
	if s.w.page == pages.Messages {
		s.apps.ScrollTo(i)
		s.w.focus(s.apps)
	} else {
		s.w.focus(s.others)
	}
	return true
}
