package window

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/kit"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// reader shows a text of any length, a sheet at a time.
type reader struct {
	*fyne.Container
	d      *detail
	sheets [][]text.Part
}

func newReader(d *detail, sheets [][]text.Part) *reader {
	r := &reader{Container: kit.Column(kit.GapMedium), d: d, sheets: sheets}
	kit.Show(r.Container, len(sheets) > 0)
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
			items = kit.Column(kit.GapTiny, view)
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
		kit.Show(b, to >= 0 && to < len(r.sheets))
		return b
	}
	place := kit.NewCutLine(i18n.Tf("Part %d of %d", sheet+1, len(r.sheets)), kit.Caption)
	return kit.Row(kit.GapMedium, kit.Grow(place), button(i18n.T("Previous"), sheet-1), button(i18n.T("Next"), sheet+1), button(i18n.T("Last"), len(r.sheets)-1))
}

// framed puts a part in its lists and quotes.
func (r *reader) framed(part text.Part) fyne.CanvasObject {
	const deepest, markerWidth, quoteBar = 6, 22, 3
	view := r.view(part)
	if part.Indent > 0 {
		indent := markerWidth * float32(min(part.Indent, deepest))
		rightAligned := kit.Row(0, kit.Spacer(), marker(part.Marker))
		gutter := kit.Top(kit.Wide(indent, rightAligned))
		view = kit.Row(kit.GapSmall, gutter, kit.Grow(view))
	}
	for range min(part.Quote, deepest) {
		bar := kit.Wide(quoteBar, kit.NewShape(kit.Repeated, 1))
		view = kit.Row(kit.GapMedium, bar, kit.Grow(view))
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
	return kit.NewLine(mark+" ", kit.Muted)
}

func (r *reader) view(part text.Part) fyne.CanvasObject {
	var style kit.Style
	switch part.Kind {
	case text.Rule:
		return kit.Rule()
	case text.Code:
		return r.code(part)
	case text.Table:
		return r.table(part)
	case text.Heading:
		style.Size = map[int]fyne.ThemeSizeName{1: kit.Large, 2: kit.Medium}[part.Level]
	case text.Paragraph:
	}
	if part.Quote > 0 {
		style.Color = kit.Faint
	}
	return r.d.rich(style, part.Spans...)
}

func (r *reader) code(part text.Part) fyne.CanvasObject {
	code := r.d.rich(kit.Style{Mono: true}, part.Spans...)
	code.Unwrapped = true
	view := kit.Sideways(kit.Pad(kit.GapMedium, kit.GapMedium, code), r.d.scroll)
	return container.NewStack(kit.NewShape(kit.Side, kit.GapSmall), view)
}

func (r *reader) table(part text.Part) fyne.CanvasObject {
	rows := make([][]*kit.Rich, len(part.Rows))
	for i, cells := range part.Rows {
		for _, cell := range cells[:min(len(cells), len(part.Rows[0]))] {
			view := r.d.rich(kit.Style{}, cell.Spans...)
			view.Right = cell.Right
			rows[i] = append(rows[i], view)
		}
	}
	return kit.Table(rows)
}
