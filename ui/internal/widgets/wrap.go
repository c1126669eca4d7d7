package widgets

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
)

// WrapRow is a [Row] that goes on below when it runs out of room.
func WrapRow(gap float32, objects ...fyne.CanvasObject) *fyne.Container {
	return container.New(wrapping(gap), objects...)
}

type wrapping float32

// MinSize goes by the last layout, since the height depends on the width.
func (wrapping) MinSize(objects []fyne.CanvasObject) (size fyne.Size) {
	for _, o := range objects {
		if o.Visible() {
			size.Height = o.Position().Y + o.MinSize().Height
		}
	}
	return size
}

func (gap wrapping) Layout(objects []fyne.CanvasObject, room fyne.Size) {
	var x, y, bottom float32
	for _, o := range objects {
		if !o.Visible() {
			continue
		}
		size := o.MinSize()
		if x > 0 && x+size.Width > room.Width {
			x, y = 0, bottom+float32(gap)
		}
		SetBounds(o, x, y, size.Width, size.Height)
		x += size.Width + float32(gap)
		bottom = max(bottom, y+size.Height)
	}
}

// OnResize stacks objects, and calls resized after they have got a new size.
func OnResize(resized func(fyne.Size), objects ...fyne.CanvasObject) *fyne.Container {
	return container.New(&watched{resized: resized}, objects...)
}

type watched struct {
	resized func(fyne.Size)
	size    fyne.Size
}

func (*watched) MinSize(objects []fyne.CanvasObject) (size fyne.Size) {
	for _, o := range objects {
		if o.Visible() {
			size = size.Max(o.MinSize())
		}
	}
	return size
}

func (w *watched) Layout(objects []fyne.CanvasObject, size fyne.Size) {
	for _, o := range objects {
		o.Resize(size)
	}
	if size != w.size {
		w.size = size
		w.resized(size)
	}
}
