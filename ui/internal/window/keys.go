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
	for i, page := range pages.All() {
		control(fyne.KeyName(strconv.Itoa(i+1)), func() { w.goTo(page) })
	}
	c.AddShortcut(&fyne.ShortcutCopy{}, func(fyne.Shortcut) {
		if w.inInbox() {
			w.inbox.Copy()
		}
	})
	c.SetOnTypedKey(w.typedKey)
}

// typedKey gets the keys that no focused widget has used.
func (w *Window) typedKey(key *fyne.KeyEvent) {
	switch {
	case w.dialogs.IsOpen():
		if key.Name == fyne.KeyEscape {
			w.dialogs.Cancel()
		}
	case w.inInbox():
		w.inbox.TypedKey(key)
	case key.Name == fyne.KeyEscape:
		if w.inForm {
			w.closeForm()
		} else {
			w.goTo(pages.Messages)
		}
	default:
		if s, ok := w.current.(interface{ ScrollByKey(*fyne.KeyEvent) }); ok {
			s.ScrollByKey(key)
		}
	}
}
