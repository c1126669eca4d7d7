package widgets

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"
)

// HScroll lets content that is too wide scroll left and right. Fyne's scroller
// would take the vertical wheel events too, so an overlay passes those to the page.
func HScroll(content fyne.CanvasObject, page *container.Scroll) fyne.CanvasObject {
	cover := &wheelCover{inner: container.NewHScroll(content), page: page}
	cover.ExtendBaseWidget(cover)
	return container.NewStack(cover.inner, cover)
}

type wheelCover struct {
	widget.BaseWidget
	inner, page *container.Scroll
}

func (c *wheelCover) CreateRenderer() fyne.WidgetRenderer {
	return widget.NewSimpleRenderer(container.NewWithoutLayout())
}

func (c *wheelCover) Scrolled(e *fyne.ScrollEvent) {
	if e.Scrolled.DX != 0 {
		c.inner.Scrolled(e)
	} else {
		c.page.Scrolled(e)
	}
}
