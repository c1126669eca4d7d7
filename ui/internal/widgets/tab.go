package widgets

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"
)

// Tab is a button that leads to a page. It shows whether that page is open, and a dot if it needs attention.
type Tab struct {
	*fyne.Container
	Button    *Button
	Attention fyne.ThemeColorName // the dot's colour, or none; see [Tab.SetAttention]
	back, dot *Shape
}

// NewTab returns a tab. icon may be nil. Add its Container to a layout.
func NewTab(label string, icon fyne.Resource, tapped func()) *Tab {
	t := &Tab{Button: NewButton(label, icon, widget.LowImportance, tapped), back: NewShape(Clear, radius), dot: NewDot(Clear)}
	t.Button.Alignment = widget.ButtonAlignLeading
	place := container.NewCenter(t.dot)
	if icon == nil || label == "" { // it has no room beside its label
		place = Flush(t.dot)
	}
	t.Container = container.NewStack(t.back, t.Button, Pad(GapTiny, GapTiny, Row(0, Spacer(), place)))
	return t
}

// SetSelected shows whether the tab's page is open.
func (t *Tab) SetSelected(selected bool) {
	if selected {
		t.back.Paint(Chosen, "")
	} else {
		t.back.Paint(Clear, "")
	}
}

// SetAttention shows a dot of this colour, or none for "".
func (t *Tab) SetAttention(color fyne.ThemeColorName) {
	t.Attention = color
	if color == "" {
		color = Clear
	}
	t.dot.Paint(color, "")
}
