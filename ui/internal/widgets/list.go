package widgets

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"
)

// List has rows of one height, made only as they come into view. Unlike Fyne's,
// it leaves the selection and the keys to its owner, whose rows may shift.
type List struct {
	widget.List
	// OnKey reports whether it has used the key.
	OnKey func(*fyne.KeyEvent) bool
	// SkipOnTab, if set, reports whether Tab should skip the list.
	SkipOnTab func() bool
	// OnMenu, if set, is called for a right click on a row, and for the Menu key or
	// Shift+F10 on a selected row in view. The position is on the canvas.
	OnMenu func(row int, at fyne.Position)
	// OnKeyUp and OnRune are optional.
	OnKeyUp func(*fyne.KeyEvent)
	OnRune  func(rune)

	Focused       bool
	ShiftHeld     bool             // while the list has the focus
	ClickModifier fyne.KeyModifier // of the latest click
	rowHeight     float32
	selected      *row // the latest that was drawn so
}

// RowView is the content of a row.
type RowView struct {
	Content fyne.CanvasObject
	// Fill shows the item with this index, and reports whether it is selected.
	Fill func(index int) (selected bool)
}

// NewList returns a list that calls tapped with the index of a clicked row.
func NewList(length func() int, newRow func() RowView, tapped func(index int)) *List {
	l := &List{}
	l.Length, l.HideSeparators = length, true
	l.CreateItem = func() fyne.CanvasObject {
		r := &row{RowView: newRow(), back: NewShape(Clear, radius), list: l, tapped: tapped}
		r.ExtendBaseWidget(r)
		return r
	}
	l.UpdateItem = func(index int, o fyne.CanvasObject) { o.(*row).fill(index) }
	l.ExtendBaseWidget(l)
	return l
}

// RowHeight is the distance from one row to the next.
func (l *List) RowHeight() float32 {
	if l.rowHeight == 0 {
		l.rowHeight = l.CreateItem().MinSize().Height + theme.Padding()
	}
	return l.rowHeight
}

// FocusGained implements [fyne.Focusable].
func (l *List) FocusGained() { l.setFocused(true) }

// FocusLost implements [fyne.Focusable].
func (l *List) FocusLost() { l.setFocused(false) }

func (l *List) setFocused(focused bool) {
	l.Focused, l.ShiftHeld = focused, false
	l.Refresh()
}

// Disabled implements [fyne.Disableable], which Fyne uses to skip a widget on Tab.
func (l *List) Disabled() bool { return l.SkipOnTab != nil && l.SkipOnTab() }

// Enable implements [fyne.Disableable]; SkipOnTab decides.
func (l *List) Enable() {}

// Disable implements [fyne.Disableable]; SkipOnTab decides.
func (l *List) Disable() {}

// TypedKey implements [fyne.Focusable].
func (l *List) TypedKey(key *fyne.KeyEvent) {
	if l.OnMenu != nil && (key.Name == desktop.KeyMenu || key.Name == fyne.KeyF10 && l.ShiftHeld) {
		l.menuOfSelected()
	} else if !l.OnKey(key) {
		passOn(l, key)
	}
}

func (l *List) menuOfSelected() {
	l.selected = nil
	l.Refresh()
	if r := l.selected; r != nil {
		at := fyne.CurrentApp().Driver().AbsolutePositionForObject(r)
		l.OnMenu(r.index, at.AddXY(Margin, r.Size().Height))
	}
}

// TypedRune implements [fyne.Focusable].
func (l *List) TypedRune(r rune) {
	if l.OnRune != nil {
		l.OnRune(r)
	}
}

// KeyDown implements [desktop.Keyable].
func (l *List) KeyDown(key *fyne.KeyEvent) { l.ShiftHeld = l.ShiftHeld || isShift(key) }

// KeyUp implements [desktop.Keyable].
func (l *List) KeyUp(key *fyne.KeyEvent) {
	l.ShiftHeld = l.ShiftHeld && !isShift(key)
	if l.OnKeyUp != nil {
		l.OnKeyUp(key)
	}
}

func isShift(key *fyne.KeyEvent) bool {
	return key.Name == desktop.KeyShiftLeft || key.Name == desktop.KeyShiftRight
}

type row struct {
	widget.BaseWidget
	RowView
	back   *Shape
	list   *List
	index  int
	tapped func(int)
}

func (r *row) CreateRenderer() fyne.WidgetRenderer {
	return widget.NewSimpleRenderer(container.NewStack(r.back, r.Content))
}

func (r *row) fill(index int) {
	r.index = index
	selected := r.Fill(index)
	if selected {
		r.list.selected = r
	}
	switch {
	case selected && r.list.Focused:
		r.back.Paint(Chosen, Accent)
	case selected:
		r.back.Paint(Chosen, "")
	default:
		r.back.Paint(Clear, "")
	}
	Relayout(r.Content)
}

func (r *row) Tapped(*fyne.PointEvent) {
	index := r.index
	r.focusList() // first, since the click may open something that takes the keys
	r.tapped(index)
}

func (r *row) TappedSecondary(e *fyne.PointEvent) {
	if r.list.OnMenu != nil {
		r.focusList()
		r.list.OnMenu(r.index, e.AbsolutePosition)
	}
}

func (r *row) MouseDown(e *desktop.MouseEvent) { r.list.ClickModifier = e.Modifier }
func (r *row) MouseUp(*desktop.MouseEvent)     {}

func (r *row) focusList() {
	if c := fyne.CurrentApp().Driver().CanvasForObject(r.list); c != nil {
		c.Focus(r.list)
	}
}
