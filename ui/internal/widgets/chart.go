package widgets

import (
	"math"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
)

// Bar is one column of a [Chart]: a part in the accent colour, and one on top of it.
type Bar struct {
	Lower, Upper int64
	Label        string // may be empty
}

// Chart is a stacked bar chart with a fixed number of bars.
type Chart struct {
	*fyne.Container
	format func(int64) string
	bars   []Bar
	top    int64
	ticks  [3]chartTick
	views  []barView
}

type chartTick struct {
	rule  *Shape
	value *Line
}

type barView struct {
	lower, upper *Shape
	label        *Line
}

// NewChart returns an empty chart. Add its Container to a layout.
func NewChart(bars int, format func(int64) string) *Chart {
	c := &Chart{format: format, views: make([]barView, bars)}
	var objects []fyne.CanvasObject
	for i := range c.ticks {
		c.ticks[i] = chartTick{Rule(), NewLine("", Caption)}
		objects = append(objects, c.ticks[i].rule, c.ticks[i].value)
	}
	for i := range c.views {
		c.views[i] = barView{NewShape(Accent, 0), NewShape(Repeated, 0), NewLine("", Caption)}
		objects = append(objects, c.views[i].upper, c.views[i].lower, c.views[i].label)
	}
	c.Container = container.New(chartLayout{c}, objects...)
	return c
}

// Set shows as many bars as the chart was made for.
func (c *Chart) Set(bars []Bar) {
	if slices.Equal(bars, c.bars) {
		return
	}
	var highest int64
	for i, bar := range bars {
		highest = max(highest, bar.Lower+bar.Upper)
		c.views[i].label.SetText(bar.Label)
	}
	c.bars, c.top = bars, roundedUp(highest)
	for i, tick := range c.ticks {
		tick.value.SetText(c.format(c.top * int64(i) / 2))
	}
	c.Refresh()
}

// roundedUp returns a round, even number for the top of the axis.
func roundedUp(n int64) int64 {
	step := max(2, 2*int64(math.Pow10(int(math.Log10(float64(max(n, 1))/2)))))
	return max(step, (n+step-1)/step*step)
}

type chartLayout struct{ *Chart }

func (chartLayout) MinSize([]fyne.CanvasObject) fyne.Size { return fyne.NewSize(300, 150) }

func (c chartLayout) Layout(_ []fyne.CanvasObject, size fyne.Size) {
	text := c.ticks[2].value.MinSize()
	left, floor := text.Width+8, size.Height-text.Height-4
	height := floor - text.Height/2
	for i, tick := range c.ticks {
		y, width := floor-height*float32(i)/2, tick.value.MinSize().Width
		SetBounds(tick.rule, left, y, size.Width-left, 1)
		SetBounds(tick.value, text.Width-width, y-text.Height/2, width, text.Height)
	}
	scaled := func(n int64) float32 {
		if n == 0 {
			return 0
		}
		return max(2, height*float32(n)/float32(c.top))
	}
	rowHeight := (size.Width - left) / float32(len(c.views))
	for i, bar := range c.bars {
		view, x := c.views[i], left+rowHeight*float32(i)
		lower, upper, label := scaled(bar.Lower), scaled(bar.Upper), view.label.MinSize()
		SetVisible(view.lower, lower > 0)
		SetVisible(view.upper, upper > 0)
		SetBounds(view.lower, x+rowHeight*0.15, floor-lower, rowHeight*0.7, lower)
		SetBounds(view.upper, x+rowHeight*0.15, floor-lower-upper, rowHeight*0.7, upper)
		SetBounds(view.label, min(x+(rowHeight-label.Width)/2, size.Width-label.Width), floor+4, label.Width, label.Height)
	}
}
