package widgets

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
)

// Toolbar is a row whose first object takes the space left over. If that would be less than
// leastFirst, only the last object stays beside it, and those between wrap onto further lines.
func Toolbar(leastFirst float32, objects ...fyne.CanvasObject) *fyne.Container {
	return container.New(&toolbar{leastFirst: leastFirst}, objects...)
}

type toolbar struct {
	leastFirst float32
	width      float32 // of the latest layout, since the height depends on it
}

// lines shares the visible objects out. The first line begins with the one that grows.
func (t *toolbar) lines(objects []fyne.CanvasObject) (lines [][]fyne.CanvasObject, lineHeight float32) {
	shown := slices.DeleteFunc(slices.Clone(objects), func(o fyne.CanvasObject) bool { return !o.Visible() })
	lineHeight = flow{}.MinSize(shown).Height
	if t.width == 0 || t.leastFirst+GapControls+widthOf(shown[1:]) <= t.width {
		return [][]fyne.CanvasObject{shown}, lineHeight
	}
	last := len(shown) - 1
	lines = [][]fyne.CanvasObject{{shown[0], shown[last]}}
	for _, o := range shown[1:last] {
		if n := len(lines) - 1; n > 0 && widthOf(lines[n])+GapControls+o.MinSize().Width <= t.width {
			lines[n] = append(lines[n], o)
		} else {
			lines = append(lines, []fyne.CanvasObject{o})
		}
	}
	return lines, lineHeight
}

func widthOf(line []fyne.CanvasObject) float32 { return flow{gap: GapControls}.MinSize(line).Width }

func (t *toolbar) MinSize(objects []fyne.CanvasObject) fyne.Size {
	lines, height := t.lines(objects)
	return fyne.NewSize(t.leastFirst, float32(len(lines))*(height+GapControls)-GapControls)
}

func (t *toolbar) Layout(objects []fyne.CanvasObject, size fyne.Size) {
	t.width = size.Width
	lines, height := t.lines(objects)
	for n, line := range lines {
		var x float32
		for _, o := range line {
			width := o.MinSize().Width
			if o == objects[0] {
				width = size.Width - GapControls - widthOf(line[1:])
			}
			setBounds(o, x, float32(n)*(height+GapControls), width, height)
			x += width + GapControls
		}
	}
}
