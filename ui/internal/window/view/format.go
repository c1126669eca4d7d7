package view

import (
	"time"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// PriorityName returns the word and the colour for a message's priority.
func PriorityName(priority int) (string, fyne.ThemeColorName) {
	switch {
	case priority >= store.PriorityUrgent:
		return i18n.T("Urgent"), widgets.Bad
	case priority > store.PriorityDefault:
		return i18n.T("High"), widgets.Caution
	case priority == store.PriorityDefault:
		return i18n.T("Normal"), widgets.Ink
	case priority > store.PrioritySilent:
		return i18n.T("Low"), widgets.Ink
	}
	return i18n.T("Least"), widgets.Ink
}

// Midnight returns the start of t's day.
func Midnight(t time.Time) time.Time {
	return time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, t.Location())
}
