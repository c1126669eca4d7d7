package window

import (
	"cmp"
	"slices"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/window/sidebar"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// Show goes to a page or a message, if place names one, and raises the window.
func (w *Window) Show(place engine.Place) {
	switch {
	case place.Seq != 0:
		w.goTo(pages.Messages)
		w.inbox.Reveal(place.Seq)
		w.markPlace()
		if place.Button != 0 {
			w.inbox.PressButton(place.Button - 1)
		}
	case place.Page != "":
		if place.App != "" {
			w.inbox.ShowApp(place.App)
		}
		w.settingsOf = ""
		w.goTo(place.Page)
	}
	w.native.Show()
	raise(w.native, place.Token)
	w.native.RequestFocus()
}

// View returns the page or form that is showing.
func (w *Window) View() view.View { return w.current }

// goTo shows a page, and gives it the keys. An unknown name means the inbox.
func (w *Window) goTo(page string) {
	v := w.newPage(page)
	if v == nil {
		page, v = pages.Messages, w.inbox
	}
	w.page, w.inForm = page, false
	w.setView(v)
	w.focusPage()
}

func (w *Window) openForm(page string, form view.View) {
	w.page, w.inForm = page, true
	w.setView(form)
	w.columns.ShowLeft(false)
	w.native.Canvas().Unfocus()
}

func (w *Window) closeForm() { w.goTo(w.page) }

// goBack leaves a form for its page, and a page for the inbox.
func (w *Window) goBack() {
	if w.inForm {
		w.closeForm()
	} else {
		w.goTo(pages.Messages)
	}
}

func (w *Window) openAppSettings(app string) {
	w.settingsOf = app
	w.goTo(pages.Apps)
}

// settingsApp returns the app that [pages.Apps] is about, or "" if there is none.
func (w *Window) settingsApp() string {
	app := cmp.Or(w.settingsOf, w.inbox.App())
	switch {
	case app != "":
	case len(w.state.config.Apps) > 0:
		app = w.state.config.Apps[0].App
	case len(w.state.apps) > 0:
		app = w.state.apps[0].Name
	}
	return app
}

func (w *Window) setView(v view.View) {
	if v != w.current {
		if form, ok := w.current.(interface{ Leave() }); ok {
			form.Leave()
		}
		w.current, w.viewArea.Objects = v, []fyne.CanvasObject{v.Content()}
	}
	w.markPlace()
	v.Refresh()
	w.viewArea.Refresh()
}

// markPlace makes the sidebar and the header show where the user is.
func (w *Window) markPlace() {
	w.sidebar.Select(w.scope(), !w.inHub())
	w.refreshHeader()
}

func (w *Window) inInbox() bool { return w.current == w.inbox }

func (w *Window) inHub() bool { return slices.Contains(pages.OfHub(), w.page) }

func (w *Window) scope() sidebar.Scope {
	return sidebar.Scope{Source: w.inbox.Source(), App: w.inbox.App()}
}

// showScope lists some messages, and leaves the keys with the sidebar.
func (w *Window) showScope(scope sidebar.Scope) {
	w.inbox.ShowScope(scope.Source, scope.App)
	w.page, w.inForm = pages.Messages, false
	w.setView(w.inbox)
}

func (w *Window) focusSidebar() {
	w.columns.ShowLeft(true)
	w.focus(w.sidebar.List)
}

// focusPage gives the keys to the list of messages, or to the page's tab, from where Tab leads into the page.
func (w *Window) focusPage() {
	w.columns.ShowLeft(false)
	w.native.Canvas().Unfocus()
	switch {
	case w.inInbox():
		w.inbox.TakeKeys()
	case w.inHub():
		w.focus(w.header.tabs[w.page].Button)
	case w.page == pages.Apps:
		w.focus(w.header.back)
	}
}

// enterInbox moves from the sidebar into the list of messages.
func (w *Window) enterInbox() {
	w.goTo(pages.Messages)
	if !w.columns.Folded() { // in one pane, an open message would cover the list
		w.inbox.FocusList()
	}
}

// leaveFoldedSidebar shows the page again, if the sidebar stands in its place.
func (w *Window) leaveFoldedSidebar() {
	if w.columns.Folded() {
		w.focusPage()
	}
}

// foldChanged is called when the window has become too narrow for the sidebar, or wide enough.
func (w *Window) foldChanged() {
	w.refreshHeader()
	if focused := w.native.Canvas().Focused(); focused == w.sidebar.List || focused == w.header.sidebar.Button {
		w.focusPage()
	}
}

func (w *Window) focus(on fyne.Focusable) { w.native.Canvas().Focus(on) }
