package widgets

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/widget"
)

// Split puts two columns side by side, with a hairline that can be dragged.
// *width is the left one's, and changes with each drag.
func Split(width *float32, leastLeft, leastRight float32, left, right fyne.CanvasObject) *fyne.Container {
	s := &split{width: width, leastLeft: leastLeft, leastRight: leastRight}
	grip := &grip{}
	grip.ExtendBaseWidget(grip)
	box := container.New(s, left, right, Rule(), grip)
	grip.dragged = func(by float32) {
		*width = s.clamp(left.Size().Width+by, box.Size().Width)
		s.Layout(box.Objects, box.Size())
	}
	return box
}

type split struct {
	width                 *float32
	leastLeft, leastRight float32
}

func (s *split) clamp(width, total float32) float32 {
	return max(min(width, total-s.leastRight), s.leastLeft)
}

func (s *split) MinSize(objects []fyne.CanvasObject) fyne.Size {
	return fyne.NewSize(s.leastLeft+s.leastRight, max(objects[0].MinSize().Height, objects[1].MinSize().Height))
}

func (s *split) Layout(objects []fyne.CanvasObject, size fyne.Size) {
	const gripWidth = 7
	at := s.clamp(*s.width, size.Width)
	setBounds(objects[0], 0, 0, at, size.Height)
	setBounds(objects[1], at+1, 0, size.Width-at-1, size.Height)
	setBounds(objects[2], at, 0, 1, size.Height)
	setBounds(objects[3], at, 0, gripWidth, size.Height) // clear of the left column's scroll bar
}

type grip struct {
	widget.BaseWidget
	dragged func(by float32)
}

func (g *grip) CreateRenderer() fyne.WidgetRenderer {
	return widget.NewSimpleRenderer(container.NewWithoutLayout())
}
func (g *grip) Cursor() desktop.Cursor    { return desktop.HResizeCursor }
func (g *grip) Dragged(e *fyne.DragEvent) { g.dragged(e.Dragged.DX) }
func (g *grip) DragEnd()                  {}
