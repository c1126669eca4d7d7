package inbox

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// document is a text of any length.
type document struct {
	sheets [][]text.Part
	first  int // the sheet to open at
}

func (doc *document) findFirstHit(search string) {
	words := store.SplitWords(search)
	hasHit := func(part text.Part) bool { return len(words) > 0 && len(text.Hits(part.String(), words)) > 0 }
	doc.first = max(slices.IndexFunc(doc.sheets, func(sheet []text.Part) bool { return slices.ContainsFunc(sheet, hasHit) }), 0)
}

// reader shows a document, a sheet at a time.
type reader struct {
	*fyne.Container
	d      *detail
	sheets [][]text.Part
}

func newReader(d *detail, doc document) *reader {
	r := &reader{Container: widgets.Column(widgets.GapMedium), d: d, sheets: doc.sheets}
	widgets.SetVisible(r.Container, len(doc.sheets) > 0)
	if len(doc.sheets) > 0 {
		r.showSheet(doc.first)
	}
	return r
}

// rich notes the first text that has a hit, for the pane to scroll to.
func (r *reader) rich(style widgets.Style, spans ...text.Span) *widgets.Rich {
	object := r.d.rich(style, spans...)
	if r.d.firstHit == nil && object.HasHit() {
		r.d.firstHit = object
	}
	return object
}

func (r *reader) showSheet(sheet int) {
	r.Objects = nil
	if sheet > 0 { // or a text that opens in its middle would seem to begin there
		r.Objects = append(r.Objects, r.pager(sheet))
	}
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
	place := widgets.NewLine(i18n.Tf("Part %d of %d", sheet+1, len(r.sheets)), widgets.Caption)
	row := widgets.Row(widgets.GapSmall, widgets.Grow(place))
	add := func(label string, to int) {
		if to >= 0 && to < len(r.sheets) && to != sheet {
			row.Add(view.Button(label, func() { r.turnTo(to, label) }))
		}
	}
	add(i18n.T("Previous"), sheet-1)
	add(i18n.T("Next"), sheet+1)
	add(i18n.T("Last"), len(r.sheets)-1)
	return row
}

// turnTo keeps the keys on the button with this label, so that Enter turns again.
func (r *reader) turnTo(sheet int, label string) {
	d := r.d
	hadKeys := widgets.Holds(r.Container, d.focused())
	r.showSheet(sheet)
	if hadKeys {
		next := d.toolbar.more
		if sheet > 0 {
			for _, o := range r.Objects[0].(*fyne.Container).Objects {
				if b, ok := o.(*widgets.Button); ok && (b.Text == label || next == d.toolbar.more) {
					next = b
				}
			}
		}
		d.env.Focus(next)
	}
	d.Scroll.ScrollToTop()
	d.layOutPane()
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
	return r.rich(style, part.Spans...)
}

func (r *reader) code(part text.Part) fyne.CanvasObject {
	code := r.rich(widgets.Style{Mono: true}, part.Spans...)
	code.Unwrapped = true
	object := widgets.HScroll(widgets.Pad(widgets.GapMedium, widgets.GapMedium, code), r.d.Scroll)
	return container.NewStack(widgets.NewShape(widgets.Side, widgets.GapSmall), object)
}

func (r *reader) table(part text.Part) fyne.CanvasObject {
	rows := make([][]*widgets.Rich, len(part.Rows))
	for i, cells := range part.Rows {
		for _, cell := range cells[:min(len(cells), len(part.Rows[0]))] {
			object := r.rich(widgets.Style{}, cell.Spans...)
			object.Right = cell.Right
			rows[i] = append(rows[i], object)
		}
	}
	return widgets.Table(rows)
}
