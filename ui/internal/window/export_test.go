package window

import "fyne.io/fyne/v2"

type Layout = layout

func (w *Window) Layout() *Layout     { return &w.layout }
func (w *Window) ViewSize() fyne.Size { return w.viewArea.Size() }
