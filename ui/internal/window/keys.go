package window

import (
	"strconv"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"

	"github.com/pushpipe/pushpipe/ui/internal/pages"
)

func (w *Window) bindKeys() {
	canvas := w.native.Canvas()
	control := func(key fyne.KeyName, do func()) {
		canvas.AddShortcut(&desktop.CustomShortcut{KeyName: key, Modifier: fyne.KeyModifierShortcutDefault}, func(fyne.Shortcut) {
			if w.closeTop == nil {
				do()
			}
		})
	}
	control(fyne.KeyF, func() {
		w.goTo(pages.Messages)
		w.messages.focusSearch()
	})
	control(fyne.KeyW, w.closeAsked)
	control(fyne.KeyQ, w.quit)
	for i, page := range pages.All() {
		control(fyne.KeyName(strconv.Itoa(i+1)), func() { w.goTo(page) })
	}
	canvas.AddShortcut(&fyne.ShortcutCopy{}, func(fyne.Shortcut) {
		if w.view == w.messages {
			w.messages.detail.copy()
		}
	})
	canvas.SetOnTypedKey(w.typedKey)
}

// typedKey gets the keys that no focused widget has used.
func (w *Window) typedKey(key *fyne.KeyEvent) {
	switch {
	case w.closeTop != nil:
		if key.Name == fyne.KeyEscape {
			w.closeTop()
		}
	case w.view == w.messages:
		w.messages.typedKey(key)
	case key.Name == fyne.KeyEscape:
		if _, inForm := w.view.(*form); inForm {
			w.goTo(w.page)
		} else {
			w.goTo(pages.Messages)
		}
	default:
		if s, ok := w.view.(interface{ scrollBy(*fyne.KeyEvent) }); ok {
			s.scrollBy(key)
		}
	}
}
