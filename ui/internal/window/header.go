package window

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// header is the strip above a page. It has the tabs of the hub's pages, the way back
// from an app's settings, and in a narrow window the way to the sidebar.
type header struct {
	root    *fyne.Container
	sidebar *widgets.Tab
	back    *widgets.Button
	title   *widgets.Line
	tabs    map[string]*widgets.Tab
}

func (w *Window) newHeader() *header {
	h := &header{
		sidebar: widgets.NewTab("", theme.MenuIcon(), w.focusSidebar),
		back:    widgets.NewButton(i18n.T("Back to the messages"), theme.NavigateBackIcon(), widget.LowImportance, w.goBack),
		title:   widgets.NewCutLine("", widgets.Strong),
		tabs:    map[string]*widgets.Tab{},
	}
	labels := map[string]string{
		pages.Sources: i18n.T("Sources"), pages.Activity: i18n.T("Activity"), pages.Rejected: i18n.T("Rejected"),
		pages.Settings: i18n.T("Settings"), pages.Products: i18n.T("Products"),
	}
	row := widgets.Row(widgets.GapTiny, h.sidebar.Container, h.back)
	for _, page := range pages.OfHub() {
		h.tabs[page] = widgets.NewTab(labels[page], nil, func() { w.goTo(page) })
		row.Add(h.tabs[page].Container)
	}
	row.Add(widgets.Grow(h.title))
	h.root = widgets.Flush(widgets.Pad(widgets.GapMedium, widgets.GapControls, row), widgets.Rule())
	return h
}

func (w *Window) refreshHeader() {
	h := w.header
	changed := false
	show := func(o fyne.CanvasObject, visible bool) {
		changed = changed || visible != o.Visible()
		widgets.SetVisible(o, visible)
	}
	for page, tab := range h.tabs {
		show(tab.Container, w.inHub() && w.hasTab(page))
		tab.SetSelected(page == w.page)
		tab.SetAttention(w.state.attention(page))
	}
	worst := w.state.attention(w.state.neediestPage())
	w.sidebar.Manage.SetAttention(worst)
	h.sidebar.SetAttention(worst)
	h.title.SetText(w.title())
	show(h.sidebar.Container, w.columns.Folded())
	show(h.back, w.page == pages.Apps)
	show(h.root, w.columns.Folded() || w.page != pages.Messages)
	if changed {
		widgets.Relayout(w.main)
	}
}

// title says whose messages are listed, while the sidebar cannot.
func (w *Window) title() string {
	switch scope := w.scope(); {
	case w.page != pages.Messages:
		return ""
	case scope.App != "":
		return text.Short(w.state.AppLabel(scope.App), 60)
	case scope.Source != "":
		return text.Short(w.state.SourceLabel(scope.Source), 60)
	}
	return i18n.T("All messages")
}

func (w *Window) hasTab(page string) bool {
	return page != pages.Products || page == w.page || w.state.HasProducts()
}

// attention returns the colour of a page's dot, or none if all is well there.
func (s *hubState) attention(page string) fyne.ThemeColorName {
	failing := func(source engine.SourceStatus) bool { return source.Problem != nil }
	switch {
	case page == pages.Sources && slices.ContainsFunc(s.status.Sources, failing), page == pages.Products && s.outletFailing:
		return widgets.Bad
	case page == pages.Rejected && s.overview.Rejected, page == pages.Products && s.overview.SetAside:
		return widgets.Caution
	}
	return ""
}

// neediestPage returns the first page that needs attention, or else the first of all.
func (s *hubState) neediestPage() string {
	all := pages.OfHub()
	return all[max(slices.IndexFunc(all, func(page string) bool { return s.attention(page) != "" }), 0)]
}
