package setup

import (
	"context"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

const formWidth = 600

// form is a page of labelled fields. Its buttons and its result stay in view.
type form struct {
	view.Scrolling
	env     *Env
	root    *fyne.Container
	heading *fyne.Container
	column  *fyne.Container
	foot    *fyne.Container
	buttons *fyne.Container
	cancel  *widgets.Button
	submit  *widgets.Button
	result  *widgets.Paragraph
	job     view.Job
	fields  []*field

	// stillWrong is set while the fault that is shown can be looked for again.
	stillWrong func() bool
	onEdit     func() // may be nil
}

// field is a control with its label above it, and its fault below.
type field struct {
	key      string // of the config, if it has one
	root     *fyne.Container
	control  fyne.Focusable
	fault    *widgets.Paragraph
	visible  func() bool
	revealed bool // a fault has brought it on the screen
}

func newForm(env *Env, title, explanation string, submit func()) *form {
	f := &form{env: env, heading: widgets.Flush(view.Heading(title, explanation)), column: widgets.Column(widgets.GapLarge)}
	f.result = widgets.NewParagraph("", widgets.Style{})
	f.Scrolling = view.NewScrolling(widgets.MaxWidth(formWidth, widgets.Column(widgets.GapLarge, f.heading, f.column)))
	f.cancel = view.Button(i18n.T("Cancel"), f.close)
	f.submit = widgets.NewButton(i18n.T("Save"), nil, widget.HighImportance, submit)
	f.buttons = widgets.Row(widgets.GapMedium, widgets.Spacer(), f.cancel, f.submit)
	f.foot = widgets.Column(widgets.GapMedium, f.result.Container, f.buttons)
	foot := widgets.Pad(widgets.Margin, widgets.GapMedium, widgets.MaxWidth(formWidth, f.foot))
	f.root = widgets.Flush(widgets.Grow(f.Scroll), widgets.Rule(), foot)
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

func (f *form) setHeading(title, explanation string) {
	f.heading.Objects[0] = view.Heading(title, explanation)
}

func always() bool { return true }

// add appends a field that is shown while visible returns true.
func (f *form) add(key, label string, control fyne.CanvasObject, visible func() bool) *field {
	added := &field{key: key, fault: widgets.NewParagraph("", widgets.Style{}), visible: visible}
	added.control, _ = control.(fyne.Focusable)
	name := widgets.NewCutLine(label, widgets.Style{})
	widgets.SetVisible(name, label != "")
	added.root = widgets.Column(widgets.GapSmall, name, control, added.fault.Container)
	f.column.Add(added.root)
	f.fields = append(f.fields, added)
	return added
}

// note appends a remark to the last field.
func (f *form) note(words string) *widgets.Paragraph {
	remark := widgets.NewParagraph(words, widgets.Caption)
	f.fields[len(f.fields)-1].root.Add(remark.Container)
	return remark
}

// newEntry returns a text field that writes to value. Enter submits the form.
func (f *form) newEntry(placeholder string, value *string) *widgets.Entry {
	e := widgets.NewEntry(placeholder)
	e.Text = *value
	e.OnChanged = func(typed string) {
		*value = typed
		f.edited()
	}
	e.OnSubmitted = func(string) { f.submit.OnTapped() }
	e.OnFocus = func() { f.ScrollTo(e) }
	return e
}

// setText fills a field in, which is no edit of the user's.
func setText(e *widgets.Entry, text string) {
	if e.Text != text {
		e.Text, e.CursorRow, e.CursorColumn = text, 0, 0
		if !e.MultiLine {
			e.CursorColumn = len([]rune(text))
		}
		e.Refresh()
	}
}

// entry appends a text field.
func (f *form) entry(key, label, placeholder string, value *string, visible func() bool) *widgets.Entry {
	e := f.newEntry(placeholder, value)
	f.add(key, label, e, visible)
	return e
}

// lines is like entry, for a field of several lines.
func (f *form) lines(key, label, placeholder string, value *string, visible func() bool) *widgets.Entry {
	e := f.entry(key, label, placeholder, value, visible)
	e.MultiLine = true
	e.SetMinRowsVisible(3)
	return e
}

// updateVisibility shows the fields that the choices made so far call for.
func (f *form) updateVisibility() {
	for _, field := range f.fields {
		widgets.SetVisible(field.root, field.revealed || field.visible())
	}
	f.redraw()
}

func (f *form) redraw() {
	f.root.Refresh()
	f.Relayout()
}

func (f *form) showResult(words string, color fyne.ThemeColorName) {
	f.result.Set(words, widgets.Style{Color: color})
	f.root.Refresh()
}

// try runs work, and shows why it failed or calls succeeded.
func (f *form) try(progress string, work func(context.Context) error, succeeded func()) {
	f.run(progress, work, f.showError, succeeded)
}

func (f *form) run(progress string, work func(context.Context) error, failed func(error), succeeded func()) {
	f.clearFault()
	f.showResult(progress, widgets.Faint)
	f.env.Runner.Run(&f.job, work, func(err error) {
		f.showResult("", widgets.Faint)
		if err != nil {
			failed(err)
		} else {
			succeeded()
		}
	})
}
