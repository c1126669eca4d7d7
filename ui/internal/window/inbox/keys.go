package inbox

import (
	"fyne.io/fyne/v2"
)

// FocusSearch moves the focus to the search field, and selects its text.
func (v *Inbox) FocusSearch() {
	v.panes.setReading(false)
	v.env.Focus(v.filters.search)
	v.filters.search.TypedShortcut(&fyne.ShortcutSelectAll{})
}

// TakeKeys moves the focus to the list, and opens nothing.
func (v *Inbox) TakeKeys() { v.env.Focus(v.list.rows) }

// FocusList moves the focus to the list, and selects a message if none is.
func (v *Inbox) FocusList() {
	v.TakeKeys()
	if v.selection.cursor() == 0 {
		v.list.move(0)
	}
}

// TypedShortcut handles Ctrl+A and Ctrl+Z.
func (v *Inbox) TypedShortcut(shortcut fyne.Shortcut) {
	switch shortcut.(type) {
	case *fyne.ShortcutSelectAll:
		v.TakeKeys()
		v.selection.selectAll()
	case *fyne.ShortcutUndo:
		v.trash.undo()
	}
}

// TypedKey handles a key that no focused widget has used.
func (v *Inbox) TypedKey(key *fyne.KeyEvent) {
	switch key.Name {
	case fyne.KeyEscape:
		v.escape()
	case fyne.KeyDelete:
		v.TakeKeys() // to hear of the key's release
		v.trash.deleteKeyTyped()
	case fyne.KeySpace:
		v.detail.ScrollByKey(key)
	case fyne.KeyLeft:
		v.env.FocusSidebar()
	default:
		if v.list.typedKey(key) {
			v.TakeKeys()
		}
	}
}

// escape takes one step back.
func (v *Inbox) escape() {
	switch {
	case v.selection.many:
		v.closeDetail()
	case v.panes.hidesList():
		v.panes.back()
	case v.filtered():
		v.filters.reset()
		v.filterChanged()
	case v.detail.seq != 0:
		v.closeDetail()
	default:
		v.env.FocusSidebar()
	}
}

func (l *messageList) typedRune(r rune) {
	switch r {
	case 's', 'S':
		l.inbox.selection.toggleStar()
	case 'u', 'U':
		l.inbox.selection.toggleRead()
	}
}

func (l *messageList) keyUp(key *fyne.KeyEvent) {
	if key.Name == fyne.KeyDelete {
		l.inbox.trash.deleteKeyReleased()
	}
}

func (l *messageList) typedKey(key *fyne.KeyEvent) bool {
	page := max(int(l.rows.Size().Height/l.rows.RowHeight())-1, 1)
	extend := l.rows.ShiftHeld
	switch key.Name {
	case fyne.KeyUp:
		l.move(-1)
	case fyne.KeyDown:
		l.move(1)
	case fyne.KeyPageUp:
		l.move(-page)
	case fyne.KeyPageDown:
		l.move(page)
	case fyne.KeyHome:
		l.jump(newest, func() { l.goToRow(0, extend) })
	case fyne.KeyEnd:
		l.jump(oldest, func() { l.goToRow(len(l.items), extend) })
	case fyne.KeyReturn, fyne.KeyEnter:
		l.enter()
	default:
		return false
	}
	return true
}

func (l *messageList) enter() {
	v := l.inbox
	switch seq := v.selection.cursor(); {
	case seq == 0:
		l.move(0)
	case v.selection.many || !v.panes.showsDetail():
		v.open(seq)
	default:
		v.detail.openLink()
	}
}

// move goes to the message this many rows below the cursor. If there is none, it goes to the first in view.
func (l *messageList) move(by int) {
	if len(l.items) == 0 {
		return
	}
	i, found := l.index(l.inbox.selection.cursor())
	i += by
	if !found {
		i = l.firstInView()
	}
	l.goToRow(i, l.rows.ShiftHeld)
}

func (l *messageList) goToRow(i int, extend bool) {
	i = min(max(i, 0), len(l.items)-1)
	if i < 0 {
		return
	}
	if extend {
		l.inbox.selection.extendTo(l.items[i].Seq)
	} else {
		l.inbox.moveTo(l.items[i].Seq)
	}
	l.scrollTo(i)
}

func (l *messageList) clicked(at int) {
	if l.lines[at].heading {
		return
	}
	switch seq, held := l.items[l.lines[at].item].Seq, l.rows.ClickModifier; {
	case held&fyne.KeyModifierShift != 0:
		l.inbox.selection.extendTo(seq)
	case held&fyne.KeyModifierShortcutDefault != 0:
		l.inbox.selection.toggle(seq)
	default:
		l.inbox.open(seq)
	}
}
