package widgets

import (
	"cmp"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"
)

// Shape is a rectangle that follows the theme.
type Shape struct {
	widget.BaseWidget
	fill, stroke fyne.ThemeColorName
	radius       float32
	least        fyne.Size
}

// NewShape returns a filled rectangle with corners of this radius.
func NewShape(fill fyne.ThemeColorName, radius float32) *Shape {
	s := &Shape{fill: fill, radius: radius, least: fyne.NewSquareSize(1)}
	s.ExtendBaseWidget(s)
	return s
}

// NewDot returns a small disc. Centre it, or it is stretched.
func NewDot(fill fyne.ThemeColorName) *Shape {
	const size = 8
	s := NewShape(fill, size/2)
	s.least = fyne.NewSquareSize(size)
	return s
}

// Rule is a hairline, either way.
func Rule() *Shape { return NewShape(Border, 0) }

// Paint sets the fill, and the outline unless that is empty.
func (s *Shape) Paint(fill, stroke fyne.ThemeColorName) {
	if fill != s.fill || stroke != s.stroke {
		s.fill, s.stroke = fill, stroke
		s.Refresh()
	}
}

// CreateRenderer implements [fyne.Widget].
func (s *Shape) CreateRenderer() fyne.WidgetRenderer {
	rectangle := &canvas.Rectangle{CornerRadius: s.radius}
	return newRenderer(func() fyne.Size { return s.least }, s, func(size fyne.Size) {
		rectangle.FillColor, rectangle.StrokeColor = theme.Color(s.fill), theme.Color(cmp.Or(s.stroke, Clear))
		rectangle.StrokeWidth = 0
		if s.stroke != "" {
			rectangle.StrokeWidth = 1
		}
		rectangle.Resize(size)
		rectangle.Refresh()
	}, rectangle)
}

// Background puts a colour behind an object.
func Background(colour fyne.ThemeColorName, o fyne.CanvasObject) *fyne.Container {
	return container.NewStack(NewShape(colour, 0), o)
}

// Card sets its content off from the page.
func Card(content ...fyne.CanvasObject) *fyne.Container {
	back := NewShape(Surface, radius+2)
	back.stroke = Border
	return container.NewStack(back, Pad(Inset, GapLarge, Column(GapMedium, content...)))
}

// StatusDot is a coloured dot with a few words.
type StatusDot struct {
	*fyne.Container
	dot   *Shape
	words *Line
}

// NewStatusDot returns an empty status dot. Add its Container to a layout.
func NewStatusDot(style Style) *StatusDot {
	s := &StatusDot{dot: NewDot(Faint), words: NewLine("", style)}
	s.Container = Row(GapControls, container.NewCenter(s.dot), s.words)
	return s
}

// Set changes the colour and the words.
func (s *StatusDot) Set(color fyne.ThemeColorName, words string) *StatusDot {
	s.dot.Paint(color, "")
	s.words.SetText(words)
	return s
}
