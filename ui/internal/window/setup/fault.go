package setup

import (
	"errors"
	"slices"
	"strings"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// explain returns the key that can mend an error, if it names one, and the words for that key's field.
func explain(err error) (key, words string) {
	p, ok := errors.AsType[*engine.Problem](err)
	if !ok {
		return "", i18n.Error(err)
	}
	if p.Detail == p.Key { // where it stands says that
		p = p.With("")
	}
	return p.Key, strings.TrimSpace(i18n.Error(p))
}

func (f *form) showError(err error) { f.showFault(explain(err)) }

// showFault puts words below a key's field, and brings that on the screen. With no such field they stand above the buttons.
func (f *form) showFault(key, words string) {
	f.clearFault()
	at := f.fieldOf(key)
	if at == nil {
		f.showResult(words, widgets.Bad)
		return
	}
	f.result.Set("", widgets.Style{})
	at.fault.Set(words, widgets.Style{Color: widgets.Bad})
	at.revealed = at.revealed || !at.visible()
	f.updateVisibility()
	f.ScrollTo(at.root)
	f.env.Focus(at.control)
}

// fieldOf prefers a field that is on the screen, since a key can have two.
func (f *form) fieldOf(key string) (found *field) {
	for _, field := range f.fields {
		if key != "" && field.key == key && (found == nil || field.visible()) {
			found = field
		}
	}
	return found
}

func (f *form) clearFault() {
	f.stillWrong = nil
	for _, field := range f.fields {
		field.fault.Set("", widgets.Style{})
	}
	f.Relayout()
}

// accepts runs a check of what was typed. Its fault stays until the check no longer finds it.
func (f *form) accepts(check func() error) bool {
	err := check()
	if err == nil {
		return true
	}
	f.showError(err)
	f.stillWrong = func() bool { return errors.Is(check(), err) }
	return false
}

// edited takes away the fault, unless it is known to remain. Only a server can say whether its own does.
func (f *form) edited() {
	shown := slices.ContainsFunc(f.fields, func(field *field) bool { return field.fault.Visible() })
	if shown && (f.stillWrong == nil || !f.stillWrong()) {
		f.clearFault()
	}
	if f.result.Visible() && !f.job.Busy() {
		f.showResult("", widgets.Faint)
	}
	if f.onEdit != nil {
		f.onEdit()
	}
}

// faultAt is a fault that the form itself has found. words are in the user's language.
func faultAt(key, words string) error { return &engine.Problem{Key: key, Cause: words} }
