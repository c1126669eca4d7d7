package widgets

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"
)

// Pad surrounds an object with space.
func Pad(x, y float32, o fyne.CanvasObject) *fyne.Container {
	return container.New(layout.NewCustomPaddedLayout(y, y, x, x), o)
}

// Column stacks objects with a gap between the visible ones.
func Column(gap float32, objects ...fyne.CanvasObject) *fyne.Container {
	return container.New(flow{gap: gap, vertical: true}, objects...)
}

// Row is [Column] from left to right.
func Row(gap float32, objects ...fyne.CanvasObject) *fyne.Container {
	return container.New(flow{gap: gap}, objects...)
}

// Grow marks the objects of a row or column that share the space left over.
func Grow(o fyne.CanvasObject) *fyne.Container {
	return container.New(growing{}, o)
}

// Spacer takes up the space left over.
func Spacer() fyne.CanvasObject { return Grow(layout.NewSpacer()) }

// Left keeps an object of a column from being stretched to the right.
func Left(o fyne.CanvasObject) fyne.CanvasObject { return Row(0, o) }

// Flush stacks objects with no gap.
func Flush(objects ...fyne.CanvasObject) *fyne.Container { return Column(0, objects...) }

// Top keeps an object of a row from being stretched downwards.
func Top(o fyne.CanvasObject) fyne.CanvasObject { return Column(0, o) }

type growing struct{}

func (growing) MinSize(objects []fyne.CanvasObject) fyne.Size { return objects[0].MinSize() }

func (growing) Layout(objects []fyne.CanvasObject, size fyne.Size) { objects[0].Resize(size) }

func grows(o fyne.CanvasObject) bool {
	box, ok := o.(*fyne.Container)
	if ok {
		_, ok = box.Layout.(growing)
	}
	return ok
}

type flow struct {
	gap      float32
	vertical bool
}

// transposed swaps width and height in a vertical flow, so that one algorithm serves rows and columns.
func (f flow) transposed(size fyne.Size) fyne.Size {
	if f.vertical {
		return fyne.NewSize(size.Height, size.Width)
	}
	return size
}

func (f flow) MinSize(objects []fyne.CanvasObject) fyne.Size {
	total := fyne.NewSize(-f.gap, 0)
	for _, o := range objects {
		if o.Visible() {
			size := f.transposed(o.MinSize())
			total = fyne.NewSize(total.Width+f.gap+size.Width, max(total.Height, size.Height))
		}
	}
	return f.transposed(total.Max(fyne.Size{}))
}

func (f flow) Layout(objects []fyne.CanvasObject, size fyne.Size) {
	size = f.transposed(size)
	left, growers := size.Width+f.gap, float32(0)
	lengths := make([]float32, len(objects))
	for i, o := range objects {
		if !o.Visible() {
			continue
		}
		if f.vertical { // wrapped text knows its height only from its width
			o.Resize(fyne.NewSize(size.Height, o.Size().Height))
		}
		left -= f.gap
		if grows(o) {
			growers++
		} else {
			lengths[i] = f.transposed(o.MinSize()).Width
			left -= lengths[i]
		}
	}
	var at float32
	for i, o := range objects {
		if !o.Visible() {
			continue
		}
		if grows(o) {
			lengths[i] = max(left/growers, 0)
		}
		from, to := f.transposed(fyne.NewSize(at, 0)), f.transposed(fyne.NewSize(lengths[i], size.Height))
		SetBounds(o, from.Width, from.Height, to.Width, to.Height)
		at += lengths[i] + f.gap
	}
}

// MaxWidth centres an object, and keeps it from growing wider than is easy to read.
func MaxWidth(width float32, o fyne.CanvasObject) *fyne.Container {
	return container.New(maxWidth(width), o)
}

type maxWidth float32

func (maxWidth) MinSize(objects []fyne.CanvasObject) fyne.Size { return objects[0].MinSize() }

func (n maxWidth) Layout(objects []fyne.CanvasObject, size fyne.Size) {
	width := min(size.Width, float32(n))
	SetBounds(objects[0], (size.Width-width)/2, 0, width, size.Height)
}

// FixedWidth gives an object a width.
func FixedWidth(width float32, o fyne.CanvasObject) *fyne.Container {
	return container.New(fixedWidth{width: width}, o)
}

type fixedWidth struct {
	growing
	width float32
}

func (w fixedWidth) MinSize(objects []fyne.CanvasObject) fyne.Size {
	return fyne.NewSize(w.width, objects[0].MinSize().Height)
}

// Relayout places the parts of a container again after their sizes have
// changed. Unlike Refresh, it draws only those that move.
func Relayout(o fyne.CanvasObject) {
	if box, ok := o.(*fyne.Container); ok && box.Visible() {
		if box.Layout != nil {
			box.Layout.Layout(box.Objects, box.Size())
		}
		for _, part := range box.Objects {
			Relayout(part)
		}
	}
}
