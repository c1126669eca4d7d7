package window

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// answer is a button of a dialog.
type answer struct {
	label  string
	do     func()
	danger bool
}

// ask offers the answers beside Cancel; with none, it only tells. Enter gives
// the last answer unless that is dangerous, and Esc cancels.
func (w *Window) ask(title, explanation string, answers ...answer) {
	dismiss := answer{label: i18n.T("Cancel")}
	if len(answers) == 0 {
		dismiss.label = i18n.T("Close")
	}
	w.showDialog(title, widgets.Wrapped(explanation, widgets.Style{}), append([]answer{dismiss}, answers...))
}

// showDialog takes the place of any other dialog. Its first answer is the one for Esc.
func (w *Window) showDialog(title string, body fyne.CanvasObject, answers []answer) (dismiss func()) {
	const width = 440
	if w.closeTop != nil {
		w.closeTop()
	}
	buttons := widgets.Row(widgets.GapMedium, widgets.Spacer())
	content := widgets.Column(widgets.GapLarge, widgets.Wrapped(title, widgets.Title), body, buttons)
	box := widgets.Wide(width, widgets.Pad(widgets.Inset, widgets.Inset, content))
	popUp := widget.NewModalPopUp(box, w.native.Canvas())
	dismiss = func() {
		if popUp.Visible() {
			popUp.Hide()
			w.closeTop = nil
		}
	}
	var first, focused *widgets.Button
	for i, a := range answers {
		button := widgets.NewButton(a.label, nil, widget.MediumImportance, func() {
			dismiss()
			if a.do != nil {
				a.do()
			}
		})
		switch {
		case i == 0:
			first, focused = button, button
		case a.danger:
			button.Importance = widget.DangerImportance
		case i == len(answers)-1:
			button.Importance, focused = widget.HighImportance, button
		}
		buttons.Add(button)
	}
	w.closeTop = first.OnTapped
	popUp.Show()
	popUp.Resize(popUp.MinSize()) // again, now that the text has wrapped
	w.focus(focused)
	return dismiss
}
