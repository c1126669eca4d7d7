package widgets

import "fyne.io/fyne/v2"

// Repeater shows one view for each item, and changes the views in place, so that a
// button keeps the focus while the numbers beside it change.
type Repeater[T any] struct {
	*fyne.Container
	build func() (view fyne.CanvasObject, fill func(T))
	fills []func(T)
}

// NewRepeater returns an empty repeater. Add its Container to a layout.
func NewRepeater[T any](gap float32, build func() (view fyne.CanvasObject, fill func(T))) *Repeater[T] {
	return &Repeater[T]{Container: Column(gap), build: build}
}

// Set shows these items.
func (s *Repeater[T]) Set(items []T) {
	resized := len(items) != len(s.fills)
	for len(s.fills) < len(items) {
		view, fill := s.build()
		s.Objects, s.fills = append(s.Objects, view), append(s.fills, fill)
	}
	s.Objects, s.fills = s.Objects[:len(items)], s.fills[:len(items)]
	for i, item := range items {
		s.fills[i](item)
	}
	SetVisible(s.Container, len(items) > 0)
	if resized {
		s.Refresh()
	}
	Relayout(s.Container)
}
