package window

import (
	"strconv"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"

	"github.com/pushpipe/pushpipe/ui/internal/pages"
)

func (w *Window) bindKeys() {
	c := w.native.Canvas()
	control := func(key fyne.KeyName, do func()) {
		c.AddShortcut(&desktop.CustomShortcut{KeyName: key, Modifier: fyne.KeyModifierShortcutDefault}, func(fyne.Shortcut) {
			if !w.dialogs.IsOpen() {
				do()
			}
		})
	}
	control(fyne.KeyF, func() {
		w.goTo(pages.Messages)
		w.inbox.FocusSearch()
	})
	control(fyne.KeyW, w.requestClose)
	control(fyne.KeyQ, w.quit)
	control(fyne.Key1, func() { w.goTo(pages.Messages) })
	for i, page := range pages.OfHub() {
		control(fyne.KeyName(strconv.Itoa(i+2)), func() {
			if w.hasTab(page) {
				w.goTo(page)
			}
		})
	}
	c.AddShortcut(&fyne.ShortcutCopy{}, func(fyne.Shortcut) {
		if w.inInbox() {
			w.inbox.Copy()
		}
	})
	for _, shortcut := range []fyne.Shortcut{&fyne.ShortcutSelectAll{}, &fyne.ShortcutUndo{}} {
		c.AddShortcut(shortcut, func(fyne.Shortcut) {
			if w.inInbox() && !w.dialogs.IsOpen() {
				w.columns.ShowLeft(false)
				w.inbox.TypedShortcut(shortcut)
			}
		})
	}
	c.SetOnTypedKey(w.typedKey)
}

// typedKey gets the keys that no focused widget has used.
func (w *Window) typedKey(key *fyne.KeyEvent) {
	switch {
	case w.dialogs.IsOpen():
		if key.Name == fyne.KeyEscape {
			w.dialogs.Cancel()
		}
	case w.sidebar.List.Focused && key.Name == fyne.KeyEscape && (w.columns.Folded() || w.inInbox()):
		w.focusPage()
	case w.inInbox():
		w.inbox.TypedKey(key)
	case key.Name == fyne.KeyEscape:
		w.goBack()
	default:
		if s, ok := w.current.(interface{ ScrollByKey(*fyne.KeyEvent) }); ok {
			s.ScrollByKey(key)
		}
	}
}
