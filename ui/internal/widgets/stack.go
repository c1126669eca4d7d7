package widgets

import "fyne.io/fyne/v2"

// Stack shows one view for each item, and changes the views in place, so that a
// button keeps the focus while the numbers beside it change.
type Stack[T any] struct {
	*fyne.Container
	build func() (view fyne.CanvasObject, fill func(T))
	fills []func(T)
}

// NewStack returns an empty stack. Add its Container to a layout.
func NewStack[T any](gap float32, build func() (view fyne.CanvasObject, fill func(T))) *Stack[T] {
	return &Stack[T]{Container: Column(gap), build: build}
}

// Set shows these items.
func (s *Stack[T]) Set(items []T) {
	resized := len(items) != len(s.fills)
	for len(s.fills) < len(items) {
		view, fill := s.build()
		s.Objects, s.fills = append(s.Objects, view), append(s.fills, fill)
	}
	s.Objects, s.fills = s.Objects[:len(items)], s.fills[:len(items)]
	for i, item := range items {
		s.fills[i](item)
	}
	Show(s.Container, len(items) > 0)
	if resized {
		s.Refresh()
	}
	Relayout(s.Container)
}
