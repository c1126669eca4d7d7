package setup

import (
	"context"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// form is a page of labelled fields. Its buttons and its result stay in view.
type form struct {
	view.Scrolling
	env     *Env
	root    *fyne.Container
	fields  *fyne.Container
	buttons *fyne.Container
	result  *widgets.Paragraph
	job     view.Job
	save    func()
	visible map[fyne.CanvasObject]func() bool
}

func newForm(env *Env, title, explanation string, save func()) *form {
	f := &form{env: env, save: save, visible: map[fyne.CanvasObject]func() bool{}}
	f.fields = widgets.Column(widgets.GapMedium)
	f.result = widgets.NewParagraph("", widgets.Style{})
	f.Scrolling = view.NewScrolling(view.Heading(title, explanation), f.fields)
	cancel := view.Button(i18n.T("Cancel"), f.close)
	f.buttons = widgets.Row(widgets.GapMedium, widgets.Spacer(), cancel, widgets.NewButton(i18n.T("Save"), nil, widget.HighImportance, save))
	foot := widgets.MaxWidth(view.PageWidth, widgets.Column(widgets.GapMedium, f.result.Container, f.buttons))
	f.root = widgets.Flush(widgets.Grow(f.Scroll), widgets.Rule(), widgets.Pad(widgets.Margin, widgets.GapMedium, foot))
	return f
}

func (f *form) Content() fyne.CanvasObject { return f.root }

func (f *form) Refresh() {}

// Leave ends the form's work, such as a test that waits for a message.
func (f *form) Leave() { f.job.Stop() }

func (f *form) close() {
	f.Leave()
	f.env.CloseForm()
}

func always() bool { return true }

// add appends a field that is shown while visible returns true.
func (f *form) add(label string, field fyne.CanvasObject, visible func() bool) {
	const labelWidth = 150
	name := widgets.Pad(0, widgets.InnerPadding, widgets.NewCutLine(label, widgets.Style{})) // in line with the field's text
	row := widgets.Row(widgets.GapLarge, widgets.Top(widgets.FixedWidth(labelWidth, name)), widgets.Grow(field))
	f.fields.Add(row)
	f.visible[row] = visible
}

// entry appends a text field that writes to value.
func (f *form) entry(label, placeholder string, value *string, visible func() bool) *widgets.Entry {
	e := widgets.NewEntry(placeholder)
	e.Text, e.OnChanged, e.OnSubmitted = *value, func(typed string) { *value = typed }, func(string) { f.save() }
	e.OnFocus = func() { f.ScrollTo(e) }
	f.add(label, e, visible)
	return e
}

// lines is like entry, for a field of several lines.
func (f *form) lines(label, placeholder string, value *string, visible func() bool) *widgets.Entry {
	e := f.entry(label, placeholder, value, visible)
	e.MultiLine = true
	e.SetMinRowsVisible(3)
	return e
}

// updateVisibility shows the fields that the choices made so far call for.
func (f *form) updateVisibility() {
	for row, visible := range f.visible {
		widgets.SetVisible(row, visible())
	}
	f.root.Refresh()
}

func (f *form) showResult(words string, color fyne.ThemeColorName) {
	f.result.Set(words, widgets.Style{Color: color})
	f.root.Refresh()
}

// try runs work, and shows why it failed or calls succeeded.
func (f *form) try(progress string, work func(context.Context) error, succeeded func()) {
	f.showResult(progress, widgets.Faint)
	f.env.Runner.Run(&f.job, work, func(err error) {
		if err != nil {
			f.showResult(i18n.Error(err), widgets.Bad)
		} else {
			succeeded()
		}
	})
}
