package window

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// reader shows a text of any length, a sheet at a time.
type reader struct {
	*fyne.Container
	d      *detail
	sheets [][]text.Part
}

func newReader(d *detail, sheets [][]text.Part) *reader {
	r := &reader{Container: widgets.Column(widgets.GapMedium), d: d, sheets: sheets}
	widgets.Show(r.Container, len(sheets) > 0)
	if len(sheets) > 0 {
		r.turnTo(0)
	}
	return r
}

func (r *reader) turnTo(sheet int) {
	r.Objects = nil
	var items *fyne.Container // those of a list stand closer together
	for _, part := range r.sheets[sheet] {
		view := r.framed(part)
		switch {
		case part.Indent == 0:
			r.Objects, items = append(r.Objects, view), nil
		case items == nil:
			items = widgets.Column(widgets.GapTiny, view)
			r.Objects = append(r.Objects, items)
		default:
			items.Objects = append(items.Objects, view)
		}
	}
	if len(r.sheets) > 1 {
		r.Objects = append(r.Objects, r.turner(sheet))
	}
}

func (r *reader) turner(sheet int) fyne.CanvasObject {
	button := func(label string, to int) fyne.CanvasObject {
		b := plainButton(label, func() {
			r.turnTo(to)
			r.d.relayout()
			r.d.scroll.ScrollToTop()
		})
		widgets.Show(b, to >= 0 && to < len(r.sheets))
		return b
	}
	place := widgets.NewCutLine(i18n.Tf("Part %d of %d", sheet+1, len(r.sheets)), widgets.Caption)
	return widgets.Row(widgets.GapMedium, widgets.Grow(place), button(i18n.T("Previous"), sheet-1),
		button(i18n.T("Next"), sheet+1), button(i18n.T("Last"), len(r.sheets)-1))
}

// framed puts a part in its lists and quotes.
func (r *reader) framed(part text.Part) fyne.CanvasObject {
	const deepest, markerWidth, quoteBar = 6, 22, 3
	view := r.view(part)
	if part.Indent > 0 {
		indent := markerWidth * float32(min(part.Indent, deepest))
		rightAligned := widgets.Row(0, widgets.Spacer(), marker(part.Marker))
		gutter := widgets.Top(widgets.Wide(indent, rightAligned))
		view = widgets.Row(widgets.GapSmall, gutter, widgets.Grow(view))
	}
	for range min(part.Quote, deepest) {
		bar := widgets.Wide(quoteBar, widgets.NewShape(widgets.Repeated, 1))
		view = widgets.Row(widgets.GapMedium, bar, widgets.Grow(view))
	}
	return view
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

func (r *reader) view(part text.Part) fyne.CanvasObject {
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
	view := widgets.Sideways(widgets.Pad(widgets.GapMedium, widgets.GapMedium, code), r.d.scroll)
	return container.NewStack(widgets.NewShape(widgets.Side, widgets.GapSmall), view)
}

func (r *reader) table(part text.Part) fyne.CanvasObject {
	rows := make([][]*widgets.Rich, len(part.Rows))
	for i, cells := range part.Rows {
		for _, cell := range cells[:min(len(cells), len(part.Rows[0]))] {
			view := r.d.rich(widgets.Style{}, cell.Spans...)
			view.Right = cell.Right
			rows[i] = append(rows[i], view)
		}
	}
	return widgets.Table(rows)
}
