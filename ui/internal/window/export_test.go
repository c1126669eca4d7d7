package window

import (
	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

type Layout = layout

func (w *Window) Layout() *Layout                { return &w.layout }
func (w *Window) ViewSize() fyne.Size            { return w.viewArea.Size() }
func (w *Window) Dialogs() *view.Dialogs         { return w.dialogs }
func (w *Window) Attention() fyne.ThemeColorName { return w.sidebar.Manage.Attention }
