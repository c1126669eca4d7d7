package inbox

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// markdownPicture shows the first picture of a Markdown body, or offers to load it.
func (d *detail) markdownPicture() []fyne.CanvasObject {
	link, seq := engine.MarkdownPicture(&d.message), d.message.Seq
	switch {
	case link == "":
		return nil
	case d.file.picture != nil:
		return []fyne.CanvasObject{widgets.Picture(d.file.picture, d.openPicture)}
	case d.file.exists:
		return []fyne.CanvasObject{widgets.Wrapped(i18n.T("The picture is too large to show, or is not a PNG, JPEG, GIF or WebP."), widgets.Caption)}
	}
	place := widgets.NewCutLine(text.Short(link, 200), widgets.Caption)
	if target := text.WebLink(link); target != nil {
		place.Text = text.Short(target.Host, 200)
	}
	load := view.Button(i18n.T("Load"), func() { d.fetch(seq, func() {}) })
	return []fyne.CanvasObject{widgets.Row(widgets.GapMedium, widget.NewIcon(theme.FileImageIcon()), widgets.Grow(place), load)}
}
