//go:build cgo

package tray

import (
	"sync/atomic"

	"fyne.io/systray"
)

// entry is a line of the menu. Without an action it is greyed out.
type entry struct {
	label  string
	action func()
}

// section is a fixed run of items, of which the unused ones are hidden: systray
// can only append, and a menu that is rebuilt closes under the pointer.
type section []*slot

type slot struct {
	item   *systray.MenuItem
	label  string // empty while hidden
	action atomic.Pointer[func()]
}

func newSection(size int) (s section) {
	for range size {
		slot := &slot{item: systray.AddMenuItem("", "")}
		slot.item.Hide()
		go func() { // lives as long as the process, like the menu
			for range slot.item.ClickedCh {
				if action := slot.action.Load(); action != nil && *action != nil {
					(*action)()
				}
			}
		}()
		s = append(s, slot)
	}
	return s
}

// show updates only the items that have changed.
func (s section) show(entries ...entry) {
	for i, slot := range s {
		var e entry
		if i < len(entries) {
			e = entries[i]
		}
		slot.show(e)
	}
}

func (s *slot) show(e entry) {
	s.action.Store(&e.action)
	was := s.label
	s.label = e.label
	if e.label == "" {
		if was != "" {
			s.item.Hide()
		}
		return
	}
	if e.label != was {
		s.item.SetTitle(mnemonics.Replace(e.label))
	}
	if disabled := e.action == nil; disabled && !s.item.Disabled() {
		s.item.Disable()
	} else if !disabled && s.item.Disabled() {
		s.item.Enable()
	}
	if was == "" {
		s.item.Show()
	}
}
