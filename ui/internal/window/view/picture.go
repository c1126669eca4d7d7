package view

import (
	"image"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// ShowPicture fills the window with a picture, until Esc, Enter or a click.
func (d *Dialogs) ShowPicture(name string, picture image.Image) {
	d.Cancel()
	c := d.window.Canvas()
	cover := &pictureCover{}
	cover.ExtendBaseWidget(cover)
	cover.dismiss = func() {
		c.Overlays().Remove(cover)
		d.cancel = nil
	}
	closeButton := widgets.NewButton(i18n.T("Close"), theme.CancelIcon(), widget.LowImportance, cover.dismiss)
	top := widgets.Row(widgets.GapMedium, widgets.Grow(widgets.NewCutLine(name, widgets.Strong)), closeButton)
	large := &canvas.Image{Image: picture, FillMode: canvas.ImageFillContain}
	cover.content = container.NewStack(widgets.NewShape(widgets.Side, 0),
		widgets.Pad(widgets.Inset, widgets.GapMedium, widgets.Column(widgets.GapMedium, top, widgets.Grow(large))))
	cover.Resize(c.Size())
	c.Overlays().Add(cover)
	d.cancel = cover.dismiss
	c.Focus(closeButton)
}

// pictureCover is not a pop-up, which would keep its size when the window's changes.
type pictureCover struct {
	widget.BaseWidget
	content fyne.CanvasObject
	dismiss func()
}

func (p *pictureCover) CreateRenderer() fyne.WidgetRenderer {
	return widget.NewSimpleRenderer(p.content)
}

func (p *pictureCover) Tapped(*fyne.PointEvent) { p.dismiss() }
