package widgets

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
)

// area is a rectangle within an object.
type area struct {
	at   fyne.Position
	size fyne.Size
}

// reveal moves each scroller between root and target no further than it must to
// show an area of target. It returns where that area then is in root.
func reveal(root, target fyne.CanvasObject, part area) (area, bool) {
	if root == target {
		return part, true
	}
	switch root := root.(type) {
	case *fyne.Container:
		for _, child := range root.Objects {
			if !child.Visible() {
				continue
			}
			if inner, found := reveal(child, target, part); found {
				return area{inner.at.Add(child.Position()), inner.size}, true
			}
		}
	case *container.Scroll:
		if inner, found := reveal(root.Content, target, part); found {
			room := root.Size()
			root.ScrollToOffset(fyne.NewPos(
				offsetToShow(root.Offset.X, room.Width, inner.at.X, inner.size.Width),
				offsetToShow(root.Offset.Y, room.Height, inner.at.Y, inner.size.Height)))
			return area{inner.at.Subtract(root.Offset), inner.size}, true
		}
	}
	return area{}, false
}

// offsetToShow prefers the start of what is too long for the room.
func offsetToShow(offset, room, start, length float32) float32 {
	return max(min(max(offset, start+length+GapLarge-room), start-GapLarge), 0)
}

// revealFocused scrolls to an area of what has the focus, which Fyne leaves out of sight.
func revealFocused(o fyne.CanvasObject, part area) {
	if c := fyne.CurrentApp().Driver().CanvasForObject(o); c != nil {
		reveal(c.Content(), o, part)
	}
}

// FocusGained implements [fyne.Focusable].
func (b *Button) FocusGained() {
	b.Button.FocusGained()
	revealFocused(b, area{size: b.Size()})
}

// Holds reports whether a control or a link is in a container, at any depth.
func Holds(root fyne.CanvasObject, control fyne.Focusable) bool {
	switch root := root.(type) {
	case *fyne.Container:
		for _, child := range root.Objects {
			if Holds(child, control) {
				return true
			}
		}
	case *container.Scroll:
		return Holds(root.Content, control)
	case *Rich:
		stop, isLink := control.(*linkStop)
		return isLink && stop.in == root
	case fyne.Focusable:
		return root == control
	}
	return false
}
