package view

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/dialog"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// Dialogs shows a window's modal dialogs, one at a time.
type Dialogs struct {
	window fyne.Window
	cancel func() // nil unless a dialog is open
}

// NewDialogs returns the dialogs of a window.
func NewDialogs(window fyne.Window) *Dialogs { return &Dialogs{window: window} }

// IsOpen reports whether a dialog is showing.
func (d *Dialogs) IsOpen() bool { return d.cancel != nil }

// Cancel closes the open dialog, if there is one, as Esc does.
func (d *Dialogs) Cancel() {
	if d.IsOpen() {
		d.cancel()
	}
}

// Answer is a button of a dialog.
type Answer struct {
	Label  string
	Do     func()
	Danger bool
}

// Ask shows Cancel and the answers, or only Close if there are none. Enter gives
// the last answer unless that is dangerous, and Esc cancels.
func (d *Dialogs) Ask(title, explanation string, answers ...Answer) {
	dismiss := Answer{Label: i18n.T("Cancel")}
	if len(answers) == 0 {
		dismiss.Label = i18n.T("Close")
	}
	d.Show(title, widgets.Wrapped(explanation, widgets.Style{}), append([]Answer{dismiss}, answers...))
}

// Show replaces any open dialog. Esc gives the first answer.
func (d *Dialogs) Show(title string, body fyne.CanvasObject, answers []Answer) (dismiss func()) {
	const width = 440
	d.Cancel()
	buttons := widgets.Row(widgets.GapMedium, widgets.Spacer())
	content := widgets.Column(widgets.GapLarge, widgets.Wrapped(title, widgets.Title), body, buttons)
	box := widgets.FixedWidth(min(width, d.window.Canvas().Size().Width-widgets.Margin), widgets.Pad(widgets.Inset, widgets.Inset, content))
	popUp := widget.NewModalPopUp(box, d.window.Canvas())
	dismiss = func() {
		if popUp.Visible() {
			popUp.Hide()
			d.cancel = nil
		}
	}
	var first, focused *widgets.Button
	for i, a := range answers {
		button := widgets.NewButton(a.Label, nil, widget.MediumImportance, func() {
			dismiss()
			if a.Do != nil {
				a.Do()
			}
		})
		switch {
		case i == 0:
			first, focused = button, button
		case a.Danger:
			button.Importance = widget.DangerImportance
		case i == len(answers)-1:
			button.Importance, focused = widget.HighImportance, button
		}
		buttons.Add(button)
	}
	d.cancel = first.OnTapped
	popUp.Show()
	popUp.Resize(popUp.MinSize()) // the height is known only once the text has wrapped
	d.window.Canvas().Focus(focused)
	return dismiss
}

// ShowMenu opens a menu at a position in the window. The arrows and Enter work it, and Esc closes it.
func (d *Dialogs) ShowMenu(menu *fyne.Menu, at fyne.Position) {
	d.Cancel()
	popUp := widget.NewPopUpMenu(menu, d.window.Canvas())
	popUp.OnDismiss = func() {
		popUp.Hide()
		d.cancel = nil
	}
	d.cancel = popUp.Dismiss
	popUp.ShowAtPosition(at)
}

// ShowError shows err, unless it is nil.
func (d *Dialogs) ShowError(err error) {
	if err != nil {
		d.Ask(i18n.T("That did not work"), i18n.Error(err))
	}
}

// AskForFile calls chosen with a new file, unless the user cancels.
func (d *Dialogs) AskForFile(name string, chosen func(fyne.URIWriteCloser)) {
	save := dialog.NewFileSave(func(file fyne.URIWriteCloser, err error) {
		d.cancel = nil
		d.ShowError(err)
		if file != nil {
			chosen(file)
		}
	}, d.window)
	save.SetFileName(name)
	save.SetConfirmText(i18n.T("Save"))
	save.SetDismissText(i18n.T("Cancel"))
	save.Show()
	save.Resize(d.window.Canvas().Size().SubtractWidthHeight(3*widgets.Margin, 3*widgets.Margin))
	d.cancel = save.Hide
	passEscape(d.window.Canvas())
}

// passEscape puts a field of our own in place of the file dialog's, which would swallow Esc.
func passEscape(c fyne.Canvas) {
	theirs, focused := c.Focused().(*widget.Entry)
	popUp, shown := c.Overlays().Top().(*widget.PopUp)
	if !focused || !shown {
		return
	}
	ours := widgets.NewEntry(theirs.PlaceHolder)
	ours.SetText(theirs.Text)
	validate := theirs.OnChanged
	theirs.OnChanged = func(name string) {
		validate(name)
		if name != ours.Text { // a file was clicked
			ours.SetText(name)
		}
	}
	ours.OnChanged, ours.OnSubmitted = theirs.SetText, theirs.OnSubmitted
	replace(popUp.Content, theirs, ours)
	popUp.Refresh()
	c.Focus(ours)
}

func replace(within, old, with fyne.CanvasObject) {
	switch within := within.(type) {
	case *container.Scroll:
		if within.Content == old {
			within.Content = with
		}
	case *fyne.Container:
		for _, part := range within.Objects {
			replace(part, old, with)
		}
	}
}
