package window

import (
	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/window/manage"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// Show goes to a page or a message, if place names one, and raises the window.
func (w *Window) Show(place engine.Place) {
	if place.Seq != 0 {
		w.goTo(pages.Messages)
		w.inbox.Reveal(place.Seq)
		w.sidebar.setSelection(w.page, w.inbox.App())
		if place.Button != 0 {
			w.inbox.PressButton(place.Button - 1)
		}
	} else if place.Page != "" {
		if place.App != "" {
			w.inbox.ShowApp(place.App)
		}
		w.goTo(place.Page)
	}
	w.native.Show()
	raise(w.native, place.Token)
	w.native.RequestFocus()
}

// View returns the page or form that is showing.
func (w *Window) View() view.View { return w.current }

// goTo shows a page. An unknown name means the inbox.
func (w *Window) goTo(page string) {
	v := w.newPage(page)
	if v == nil {
		page, v = pages.Messages, w.inbox
	}
	w.page, w.inForm = page, false
	w.setView(v)
}

func (w *Window) openForm(page string, form view.View) {
	w.page, w.inForm = page, true
	w.setView(form)
}

func (w *Window) openAppSettings(app string) {
	w.openForm(pages.Messages, manage.AppSettings(w.manageEnv(), app))
}

func (w *Window) closeForm() { w.goTo(w.page) }

func (w *Window) setView(v view.View) {
	if v != w.current {
		if form, ok := w.current.(interface{ Leave() }); ok {
			form.Leave()
		}
		if !w.sidebar.focused() {
			w.native.Canvas().Unfocus()
		}
		w.current, w.viewArea.Objects = v, []fyne.CanvasObject{v.Content()}
	}
	v.Refresh()
	w.viewArea.Refresh()
	w.sidebar.setSelection(w.page, w.inbox.App())
}

func (w *Window) inInbox() bool { return w.current == w.inbox }

func (w *Window) openEntry(page, app string) {
	if page == pages.Messages {
		w.inbox.ShowApp(app)
	}
	w.goTo(page)
}

// enterInbox moves the focus to the list of messages, and reports whether that is showing.
func (w *Window) enterInbox() bool {
	if w.inInbox() {
		w.inbox.FocusList()
	}
	return w.inInbox()
}

func (w *Window) focus(on fyne.Focusable) { w.native.Canvas().Focus(on) }
