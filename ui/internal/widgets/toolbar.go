package widgets

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
)

// Toolbar is a row whose first object takes the space left over. If that would be less than
// leastFirst, the last object stays beside it, and those between wrap onto as few lines as can be.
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
	if t.width == 0 || t.fits(shown) {
		return [][]fyne.CanvasObject{shown}, lineHeight
	}
	lines = t.wrapped(shown, 1)
	for stay := 2; stay < len(shown)-1; stay++ {
		if tried := t.wrapped(shown, stay); t.fits(tried[0]) && len(tried) < len(lines) {
			lines = tried
		}
	}
	return lines, lineHeight
}

func (t *toolbar) fits(firstLine []fyne.CanvasObject) bool {
	return t.leastFirst+GapControls+widthOf(firstLine[1:]) <= t.width
}

// wrapped keeps so many objects on the first line, and the last one too.
func (t *toolbar) wrapped(shown []fyne.CanvasObject, stay int) [][]fyne.CanvasObject {
	last := len(shown) - 1
	lines := [][]fyne.CanvasObject{slices.Concat(shown[:stay], shown[last:])}
	for _, o := range shown[stay:last] {
		if n := len(lines) - 1; n > 0 && widthOf(lines[n])+GapControls+o.MinSize().Width <= t.width {
			lines[n] = append(lines[n], o)
		} else {
			lines = append(lines, []fyne.CanvasObject{o})
		}
	}
	return lines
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
			SetBounds(o, x, float32(n)*(height+GapControls), width, height)
			x += width + GapControls
		}
	}
}
