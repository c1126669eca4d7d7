package widgets

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/widget"
)

// Columns is two columns side by side, with a hairline that can be dragged.
// Where there is no room for both it folds, and shows one of them.
type Columns struct {
	*fyne.Container
	// OnFold, if set, is called when [Columns.Folded] has changed.
	OnFold func()
	// LeftKeepsFocus lets the left column have the focus while it is folded away.
	LeftKeepsFocus bool

	width                 *float32
	leastLeft, leastRight float32
	folded, leftShown     bool
}

// NewColumns returns columns that show the right one when folded. *width is the left
// one's, and changes with each drag. Add its Container to a layout.
func NewColumns(width *float32, leastLeft, leastRight float32, left, right fyne.CanvasObject) *Columns {
	c := &Columns{width: width, leastLeft: leastLeft, leastRight: leastRight}
	grip := &grip{}
	grip.ExtendBaseWidget(grip)
	c.Container = container.New(columnsLayout{c}, left, right, Rule(), grip)
	grip.dragged = func(by float32) {
		*width = c.clamp(left.Size().Width+by, c.Size().Width)
		c.Layout.Layout(c.Objects, c.Size())
	}
	return c
}

// Folded reports whether only one column shows.
func (c *Columns) Folded() bool { return c.folded }

// ShowLeft chooses the column that shows while folded.
func (c *Columns) ShowLeft(left bool) {
	if c.folded && left != c.leftShown {
		c.leftShown = left
		c.Refresh()
	}
}

func (c *Columns) clamp(width, total float32) float32 {
	return max(min(width, total-c.leastRight), c.leastLeft)
}

type columnsLayout struct{ *Columns }

func (c columnsLayout) MinSize(objects []fyne.CanvasObject) fyne.Size {
	return fyne.NewSize(c.leastLeft, max(objects[0].MinSize().Height, objects[1].MinSize().Height))
}

func (c columnsLayout) Layout(objects []fyne.CanvasObject, size fyne.Size) {
	const gripWidth, belowAnyWindow = 7, 1 << 14
	left, right, rule, grip := objects[0], objects[1], objects[2], objects[3]
	wasFolded := c.folded
	c.folded = size.Width > c.leastLeft && size.Width < c.leastLeft+c.leastRight // at the least, it has not been given a size yet
	c.leftShown = c.leftShown && c.folded
	SetVisible(left, !c.folded || c.leftShown || c.LeftKeepsFocus)
	SetVisible(right, !c.leftShown)
	SetVisible(rule, !c.folded)
	SetVisible(grip, !c.folded)
	if c.folded {
		var top float32
		if !c.leftShown {
			top = belowAnyWindow
		}
		SetBounds(left, 0, top, size.Width, size.Height)
		SetBounds(right, 0, 0, size.Width, size.Height)
	} else {
		at := c.clamp(*c.width, size.Width)
		SetBounds(left, 0, 0, at, size.Height)
		SetBounds(right, at+1, 0, size.Width-at-1, size.Height)
		SetBounds(rule, at, 0, 1, size.Height)
		SetBounds(grip, at, 0, gripWidth, size.Height) // clear of the left column's scroll bar
	}
	if c.folded != wasFolded && c.OnFold != nil {
		c.OnFold()
	}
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
