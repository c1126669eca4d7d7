package widgets

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/widget"
)

// Fyne gives keys to the focused widget alone. The widgets here pass on the keys
// they do not use, so that the window's own keys work wherever the focus is.

func passOn(from fyne.CanvasObject, key *fyne.KeyEvent) {
	if c := fyne.CurrentApp().Driver().CanvasForObject(from); c != nil && c.OnTypedKey() != nil {
		c.OnTypedKey()(key)
	}
}

// Button can also be pressed with Enter.
type Button struct{ widget.Button }

// NewButton returns a button. icon may be nil.
func NewButton(label string, icon fyne.Resource, importance widget.Importance, tapped func()) *Button {
	b := &Button{widget.Button{Text: label, Icon: icon, Importance: importance, OnTapped: tapped}}
	b.ExtendBaseWidget(b)
	return b
}

// SetLabel redraws only on a change.
func (b *Button) SetLabel(label string) {
	if label != b.Text {
		b.SetText(label)
	}
}

// TypedKey implements [fyne.Focusable].
func (b *Button) TypedKey(key *fyne.KeyEvent) {
	if key.Name == fyne.KeySpace || IsEnter(key) {
		b.Tapped(nil)
	} else {
		passOn(b, key)
	}
}

// IsEnter is true of Return and of the keypad's Enter.
func IsEnter(key *fyne.KeyEvent) bool { return key.Name == fyne.KeyReturn || key.Name == fyne.KeyEnter }

// Entry is a text field.
type Entry struct {
	widget.Entry
	// OnDown, if set, is called for the down arrow.
	OnDown func()
	// OnFocus, if set, is called when it gets the focus.
	OnFocus func()
}

// NewEntry returns an empty field of one line.
func NewEntry(placeholder string) *Entry {
	e := &Entry{}
	e.PlaceHolder, e.Wrapping = placeholder, fyne.TextWrap(fyne.TextTruncateClip)
	e.ExtendBaseWidget(e)
	return e
}

// CreateRenderer implements [fyne.Widget].
func (e *Entry) CreateRenderer() fyne.WidgetRenderer {
	e.chooseFont()
	return entryRenderer{e.Entry.CreateRenderer(), e}
}

func (e *Entry) chooseFont() {
	e.TextStyle.TabWidth = 0
	if HasCJK(e.Text) {
		e.TextStyle.TabWidth = cjkTabWidth()
	}
}

// entryRenderer is the one place that every change of the text passes.
type entryRenderer struct {
	fyne.WidgetRenderer
	entry *Entry
}

func (r entryRenderer) Refresh() {
	r.entry.chooseFont()
	r.WidgetRenderer.Refresh()
}

// FocusGained implements [fyne.Focusable].
func (e *Entry) FocusGained() {
	e.Entry.FocusGained()
	revealFocused(e, area{size: e.Size()})
	if e.OnFocus != nil {
		e.OnFocus()
	}
}

// AcceptsTab lets Tab leave a field of several lines too.
func (e *Entry) AcceptsTab() bool { return false }

// TypedKey implements [fyne.Focusable].
func (e *Entry) TypedKey(key *fyne.KeyEvent) {
	switch {
	case key.Name == fyne.KeyEscape:
		passOn(e, key)
	case key.Name == fyne.KeyDown && e.OnDown != nil:
		e.OnDown()
	default:
		e.Entry.TypedKey(key)
	}
}

// TypedShortcut implements [fyne.Shortcutable].
func (e *Entry) TypedShortcut(shortcut fyne.Shortcut) {
	e.Entry.TypedShortcut(shortcut)
	if _, custom := shortcut.(*desktop.CustomShortcut); custom {
		if window, ok := fyne.CurrentApp().Driver().CanvasForObject(e).(fyne.Shortcutable); ok {
			window.TypedShortcut(shortcut)
		}
	}
}

// Option is an entry of a [Choice].
type Option[T comparable] struct {
	Label string
	Value T
}

// Choice is a drop-down list of values.
type Choice[T comparable] struct {
	widget.Select
	options []Option[T]
	value   T
}

// NewChoice calls chosen when the user picks another value.
func NewChoice[T comparable](chosen func(T)) *Choice[T] {
	c := &Choice[T]{}
	c.PlaceHolder = " "
	c.OnChanged = func(string) {
		if i := c.SelectedIndex(); i >= 0 && c.options[i].Value != c.value {
			c.value = c.options[i].Value
			chosen(c.value)
		}
	}
	c.ExtendBaseWidget(c)
	return c
}

// Set shows a value among the options, without calling chosen.
func (c *Choice[T]) Set(value T, options ...Option[T]) *Choice[T] {
	if value == c.value && slices.Equal(options, c.options) {
		return c
	}
	c.value, c.options, c.Options, c.Selected = value, options, nil, ""
	for _, option := range options {
		label := option.Label
		for slices.Contains(c.Options, label) { // Select tells options apart by their labels
			label += " "
		}
		c.Options = append(c.Options, label)
		if option.Value == value {
			c.Selected = label
		}
	}
	c.Refresh()
	return c
}

// FocusGained implements [fyne.Focusable].
func (c *Choice[T]) FocusGained() {
	c.Select.FocusGained()
	revealFocused(c, area{size: c.Size()})
}

// Value returns the selected value.
func (c *Choice[T]) Value() T { return c.value }

// TypedKey implements [fyne.Focusable].
func (c *Choice[T]) TypedKey(key *fyne.KeyEvent) {
	switch {
	case key.Name == fyne.KeyEscape:
		passOn(c, key)
	case IsEnter(key):
		c.Tapped(nil)
	default:
		c.Select.TypedKey(key)
	}
}

// Check is a tick box.
type Check struct{ widget.Check }

// NewCheck calls changed, if it is not nil, when the user ticks or clears the box.
func NewCheck(label string, changed func(bool)) *Check {
	c := &Check{widget.Check{Text: label, OnChanged: changed}}
	c.ExtendBaseWidget(c)
	return c
}

// Set ticks or clears the box, without calling changed.
func (c *Check) Set(checked bool) *Check {
	if checked != c.Checked {
		c.Checked = checked
		c.Refresh()
	}
	return c
}

// TypedKey implements [fyne.Focusable].
func (c *Check) TypedKey(key *fyne.KeyEvent) { passOn(c, key) }

// FocusGained implements [fyne.Focusable].
func (c *Check) FocusGained() {
	c.Check.FocusGained()
	revealFocused(c, area{size: c.Size()})
}
