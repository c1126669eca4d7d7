package widgets

import (
	"image/color"
	"math"
	"net/url"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// Rich is styled text that wraps, with links to click or to reach by Tab, and that a drag selects.
type Rich struct {
	widget.BaseWidget
	OnLink     func(*url.URL)
	OnSelected func(string)
	Right      bool // aligned to the right
	Unwrapped  bool

	style       Style
	whole       string
	paragraphs  []paragraph
	lines       [][]piece
	wrappedAt   float32
	from, to    int // the selection, in bytes and either way round
	hits        []text.Range
	links       []fyne.CanvasObject
	focusedLink text.Range
	dragging    bool
	overLink    bool
}

// NewRich returns text with no padding.
func NewRich(style Style, spans ...text.Span) *Rich {
	r := &Rich{style: style, whole: text.Joined(spans), paragraphs: style.paragraphs(spans)}
	r.links = linkStops(r, spans)
	r.ExtendBaseWidget(r)
	return r
}

// Mark highlights these words wherever they stand. Call it before the text is shown.
func (r *Rich) Mark(words []string) { r.hits = text.Hits(r.whole, words) }

// HasHit reports whether [Rich.Mark] has found anything.
func (r *Rich) HasHit() bool { return len(r.hits) > 0 }

// RevealHit scrolls a page that holds the text to its first hit, with room below to read on.
func (r *Rich) RevealHit(page fyne.CanvasObject) {
	hit := r.areaAt(r.hits[0])
	hit.size.Height += page.Size().Height / 3
	reveal(page, r, hit)
}

// areaAt returns where a range begins, as far as that is on one line and in one style.
func (r *Rich) areaAt(bytes text.Range) area {
	height := r.rowHeight()
	for row, line := range r.wrapped() {
		if bars := r.style.highlight(line, []text.Range{bytes}, Hit, height*float32(row), height); len(bars) > 0 {
			return area{bars[0].Position(), bars[0].Size()}
		}
	}
	return area{}
}

func (r *Rich) rowHeight() float32 {
	return float32(math.Ceil(float64(r.style.measure("M").Height))) + theme.Size(theme.SizeNameLineSpacing)/2
}

// NaturalWidth is the width at which no line wraps.
func (r *Rich) NaturalWidth() (widest float32) {
	for _, p := range r.paragraphs {
		for _, last := range r.style.wrap(p, unbounded, false)[0] {
			widest = max(widest, last.x+last.width)
		}
	}
	return widest
}

func (r *Rich) wrapped() [][]piece {
	width := r.Size().Width
	if r.Unwrapped || width < 1 {
		width = unbounded
	}
	if width != r.wrappedAt {
		r.lines, r.wrappedAt = nil, width
		for _, p := range r.paragraphs {
			r.lines = append(r.lines, r.style.wrap(p, width, r.Right)...)
		}
	}
	return r.lines
}

// CreateRenderer implements [fyne.Widget].
func (r *Rich) CreateRenderer() fyne.WidgetRenderer {
	var least float32
	if r.Unwrapped {
		least = r.NaturalWidth()
	}
	view := &renderer{widget: r, minSize: func() fyne.Size { return fyne.NewSize(least, r.rowHeight()*float32(len(r.wrapped()))) }}
	var drawnAt float32
	var drawnIn color.Color // changes with the theme
	var backs, words []fyne.CanvasObject
	view.draw = func(fyne.Size) {
		r.wrapped()
		if ink := theme.Color(Ink); drawnAt != r.wrappedAt || drawnIn != ink {
			drawnAt, drawnIn = r.wrappedAt, ink
			backs, words = r.words()
		}
		view.objects = slices.Concat(backs, r.highlights(), words, r.links)
		canvas.Refresh(r)
	}
	view.Refresh()
	return view
}

func bar(color fyne.ThemeColorName, x, y, width, height float32) fyne.CanvasObject {
	rectangle := canvas.NewRectangle(theme.Color(color))
	SetBounds(rectangle, x, y, width, height)
	return rectangle
}

// words returns the backgrounds of code apart, since highlights go above those.
func (r *Rich) words() (backs, objects []fyne.CanvasObject) {
	rowHeight := r.rowHeight()
	_, baseline := r.style.shape("M")
	for row, line := range r.lines {
		y := rowHeight * float32(row)
		for i := range line {
			p, style := &line[i], r.style
			if text.WebLink(p.Link) != nil {
				style.Color = Accent
				objects = append(objects, bar(Accent, p.x, y+baseline+2, p.width, 1))
			}
			if p.Code && !style.Mono {
				backs = append(backs, bar(theme.ColorNameInputBackground, p.x-1, y, p.width+2, rowHeight-1))
			}
			if p.Text != "\t" {
				objects = append(objects, style.draw(p, y))
			}
			if p.Struck {
				objects = append(objects, bar(style.color(), p.x, y+baseline*0.7, p.width, 1))
			}
		}
	}
	return backs, objects
}

func (r *Rich) highlights() (objects []fyne.CanvasObject) {
	selection, rowHeight := []text.Range{{Start: min(r.from, r.to), End: max(r.from, r.to)}}, r.rowHeight()
	link := []text.Range{r.focusedLink}
	for row, line := range r.lines {
		y := rowHeight * float32(row)
		objects = append(objects, r.style.highlight(line, r.hits, Hit, y, rowHeight)...)
		objects = append(objects, r.style.highlight(line, selection, theme.ColorNameFocus, y, rowHeight)...)
		objects = append(objects, r.style.highlight(line, link, theme.ColorNameFocus, y, rowHeight)...)
	}
	return objects
}

// pieceAt is the nearest piece, in the nearest line that is not empty.
func (r *Rich) pieceAt(at fyne.Position) *piece {
	for row := min(max(int(at.Y/r.rowHeight()), 0), len(r.lines)-1); row >= 0; row-- {
		for i, line := 0, r.lines[row]; i < len(line); i++ {
			if at.X < line[i].x+line[i].width || i == len(line)-1 {
				return &line[i]
			}
		}
	}
	return &piece{}
}

func (r *Rich) offsetAt(at fyne.Position) int {
	p := r.pieceAt(at)
	nearest, distance := 0, math.Inf(1)
	for bytes := range p.Text + " " {
		if d := math.Abs(float64(r.style.xOf(p, bytes) - at.X)); d < distance {
			nearest, distance = bytes, d
		}
	}
	return p.offset + nearest
}

func (r *Rich) linkAt(at fyne.Position) *url.URL {
	if p := r.pieceAt(at); at.X >= p.x && at.X <= p.x+p.width && r.OnLink != nil {
		return text.WebLink(p.Link)
	}
	return nil
}

func (r *Rich) choose(from, to int) {
	r.from, r.to = from, to
	r.Refresh()
	if r.OnSelected != nil {
		r.OnSelected(r.whole[min(from, to):max(from, to)])
	}
}

// Deselect takes the highlight away.
func (r *Rich) Deselect() {
	r.from = r.to
	r.Refresh()
}

// Tapped implements [fyne.Tappable].
func (r *Rich) Tapped(e *fyne.PointEvent) {
	r.choose(0, 0)
	if link := r.linkAt(e.Position); link != nil {
		r.OnLink(link)
	}
}

// Dragged implements [fyne.Draggable].
func (r *Rich) Dragged(e *fyne.DragEvent) {
	from := r.from
	if !r.dragging {
		from, r.dragging = r.offsetAt(e.Position.Subtract(e.Dragged)), true
	}
	r.choose(from, r.offsetAt(e.Position))
}

// DragEnd implements [fyne.Draggable].
func (r *Rich) DragEnd() { r.dragging = false }

// MouseIn implements [desktop.Hoverable].
func (r *Rich) MouseIn(e *desktop.MouseEvent) { r.MouseMoved(e) }

// MouseMoved implements [desktop.Hoverable].
func (r *Rich) MouseMoved(e *desktop.MouseEvent) { r.overLink = r.linkAt(e.Position) != nil }

// MouseOut implements [desktop.Hoverable].
func (r *Rich) MouseOut() {}

// Cursor implements [desktop.Cursorable].
func (r *Rich) Cursor() desktop.Cursor {
	if r.overLink {
		return desktop.PointerCursor
	}
	return desktop.TextCursor
}
