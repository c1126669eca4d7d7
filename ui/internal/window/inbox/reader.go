package inbox

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// reader shows a text of any length, a sheet at a time.
type reader struct {
	*fyne.Container
	d      *detail
	sheets [][]text.Part
}

func newReader(d *detail, sheets [][]text.Part) *reader {
	r := &reader{Container: widgets.Column(widgets.GapMedium), d: d, sheets: sheets}
	widgets.SetVisible(r.Container, len(sheets) > 0)
	if len(sheets) > 0 {
		r.showSheet(0)
	}
	return r
}

func (r *reader) showSheet(sheet int) {
	r.Objects = nil
	var items *fyne.Container // consecutive list items, which have a smaller gap
	for _, part := range r.sheets[sheet] {
		object := r.indented(part)
		switch {
		case part.Indent == 0:
			r.Objects, items = append(r.Objects, object), nil
		case items == nil:
			items = widgets.Column(widgets.GapTiny, object)
			r.Objects = append(r.Objects, items)
		default:
			items.Objects = append(items.Objects, object)
		}
	}
	if len(r.sheets) > 1 {
		r.Objects = append(r.Objects, r.pager(sheet))
	}
}

func (r *reader) pager(sheet int) fyne.CanvasObject {
	button := func(label string, to int) fyne.CanvasObject {
		b := view.Button(label, func() {
			r.showSheet(to)
			r.d.layOutPane()
			r.d.Scroll.ScrollToTop()
		})
		widgets.SetVisible(b, to >= 0 && to < len(r.sheets))
		return b
	}
	place := widgets.NewCutLine(i18n.Tf("Part %d of %d", sheet+1, len(r.sheets)), widgets.Caption)
	return widgets.Row(widgets.GapMedium, widgets.Grow(place), button(i18n.T("Previous"), sheet-1),
		button(i18n.T("Next"), sheet+1), button(i18n.T("Last"), len(r.sheets)-1))
}

// indented renders a part with its list marker and its quote bars.
func (r *reader) indented(part text.Part) fyne.CanvasObject {
	const deepest, markerWidth, quoteBar = 6, 22, 3
	object := r.render(part)
	if part.Indent > 0 {
		indent := markerWidth * float32(min(part.Indent, deepest))
		rightAligned := widgets.Row(0, widgets.Spacer(), marker(part.Marker))
		gutter := widgets.Top(widgets.FixedWidth(indent, rightAligned))
		object = widgets.Row(widgets.GapSmall, gutter, widgets.Grow(object))
	}
	for range min(part.Quote, deepest) {
		bar := widgets.FixedWidth(quoteBar, widgets.NewShape(widgets.Repeated, 1))
		object = widgets.Row(widgets.GapMedium, bar, widgets.Grow(object))
	}
	return object
}

func marker(mark string) fyne.CanvasObject {
	switch mark {
	case text.TaskDone:
		return widget.NewIcon(theme.NewPrimaryThemedResource(theme.CheckButtonCheckedIcon()))
	case text.TaskOpen:
		return widget.NewIcon(theme.CheckButtonIcon())
	}
	return widgets.NewLine(mark+" ", widgets.Muted)
}

func (r *reader) render(part text.Part) fyne.CanvasObject {
	var style widgets.Style
	switch part.Kind {
	case text.Rule:
		return widgets.Rule()
	case text.Code:
		return r.code(part)
	case text.Table:
		return r.table(part)
	case text.Heading:
		style.Size = map[int]fyne.ThemeSizeName{1: widgets.Large, 2: widgets.Medium}[part.Level]
	case text.Paragraph:
	}
	if part.Quote > 0 {
		style.Color = widgets.Faint
	}
	return r.d.rich(style, part.Spans...)
}

func (r *reader) code(part text.Part) fyne.CanvasObject {
	code := r.d.rich(widgets.Style{Mono: true}, part.Spans...)
	code.Unwrapped = true
	object := widgets.HScroll(widgets.Pad(widgets.GapMedium, widgets.GapMedium, code), r.d.Scroll)
	return container.NewStack(widgets.NewShape(widgets.Side, widgets.GapSmall), object)
}

func (r *reader) table(part text.Part) fyne.CanvasObject {
	rows := make([][]*widgets.Rich, len(part.Rows))
	for i, cells := range part.Rows {
		for _, cell := range cells[:min(len(cells), len(part.Rows[0]))] {
			object := r.d.rich(widgets.Style{}, cell.Spans...)
			object.Right = cell.Right
			rows[i] = append(rows[i], object)
		}
	}
	return widgets.Table(rows)
}
