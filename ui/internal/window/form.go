package window

import (
	"context"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// form is a page of labelled fields. Its buttons and its verdict stay in view.
type form struct {
	scrolling
	w       *Window
	root    *fyne.Container
	fields  *fyne.Container
	buttons *fyne.Container
	verdict *widgets.Paragraph
	job     job
	save    func()
	wanted  map[fyne.CanvasObject]func() bool
}

func newForm(w *Window, title, explanation string, save func()) *form {
	f := &form{w: w, save: save, wanted: map[fyne.CanvasObject]func() bool{}}
	f.fields = widgets.Column(widgets.GapMedium)
	f.verdict = widgets.NewParagraph("", widgets.Style{})
	f.scrolling = newScrolling(heading(title, explanation), f.fields)
	cancel := plainButton(i18n.T("Cancel"), f.leave)
	f.buttons = widgets.Row(widgets.GapMedium, widgets.Spacer(), cancel, widgets.NewButton(i18n.T("Save"), nil, widget.HighImportance, save))
	foot := widgets.Narrow(pageWidth, widgets.Column(widgets.GapMedium, f.verdict.Container, f.buttons))
	f.root = widgets.Flush(widgets.Grow(f.scroll), widgets.Rule(), widgets.Pad(widgets.Margin, widgets.GapMedium, foot))
	return f
}

func (f *form) content() fyne.CanvasObject { return f.root }

func (f *form) refresh() {}

func (f *form) leave() {
	f.job.stop()
	f.w.goTo(f.w.page)
}

func always() bool { return true }

// add appends a field that is shown while wanted is true.
func (f *form) add(label string, field fyne.CanvasObject, wanted func() bool) {
	const labelWidth = 150
	name := widgets.Pad(0, widgets.InnerPadding, widgets.NewCutLine(label, widgets.Style{})) // in line with the field's text
	row := widgets.Row(widgets.GapLarge, widgets.Top(widgets.Wide(labelWidth, name)), widgets.Grow(field))
	f.fields.Add(row)
	f.wanted[row] = wanted
}

// entry appends a text field that writes to value.
func (f *form) entry(label, placeholder string, value *string, wanted func() bool) *widgets.Entry {
	e := widgets.NewEntry(placeholder)
	e.Text, e.OnChanged, e.OnSubmitted = *value, func(typed string) { *value = typed }, func(string) { f.save() }
	e.OnFocus = func() { f.reveal(e) }
	f.add(label, e, wanted)
	return e
}

// lines is entry for several lines.
func (f *form) lines(label, placeholder string, value *string, wanted func() bool) *widgets.Entry {
	e := f.entry(label, placeholder, value, wanted)
	e.MultiLine = true
	e.SetMinRowsVisible(3)
	return e
}

// arrange shows the fields that the choices made so far call for.
func (f *form) arrange() {
	for row, wanted := range f.wanted {
		widgets.Show(row, wanted())
	}
	f.root.Refresh()
}

func (f *form) say(words string, color fyne.ThemeColorName) {
	f.verdict.Set(words, widgets.Style{Color: color})
	f.root.Refresh()
}

// try runs work, and shows why it failed or calls succeeded.
func (f *form) try(meanwhile string, work func(context.Context) error, succeeded func()) {
	f.say(meanwhile, widgets.Faint)
	f.w.attempt(&f.job, work, func(err error) {
		if err != nil {
			f.say(i18n.Error(err), widgets.Bad)
		} else {
			succeeded()
		}
	})
}
