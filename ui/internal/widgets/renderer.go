package widgets

import "fyne.io/fyne/v2"

// renderer draws a widget whose refresh and layout are one and the same step.
type renderer struct {
	widget  fyne.Widget
	minSize func() fyne.Size
	draw    func(fyne.Size)
	objects []fyne.CanvasObject
}

func newRenderer(minSize func() fyne.Size, w fyne.Widget, draw func(fyne.Size), objects ...fyne.CanvasObject) *renderer {
	r := &renderer{w, minSize, draw, objects}
	r.Refresh()
	return r
}

func (r *renderer) Destroy()                     {}
func (r *renderer) Layout(size fyne.Size)        { r.draw(size) }
func (r *renderer) MinSize() fyne.Size           { return r.minSize() }
func (r *renderer) Objects() []fyne.CanvasObject { return r.objects }
func (r *renderer) Refresh()                     { r.draw(r.widget.Size()) }

// SetBounds moves and sizes an object.
func SetBounds(o fyne.CanvasObject, x, y, width, height float32) {
	o.Move(fyne.NewPos(x, y))
	o.Resize(fyne.NewSize(width, height))
}

// SetVisible shows or hides an object, if that is a change.
func SetVisible(o fyne.CanvasObject, visible bool) {
	if visible && !o.Visible() {
		o.Show()
	} else if !visible && o.Visible() {
		o.Hide()
	}
}
