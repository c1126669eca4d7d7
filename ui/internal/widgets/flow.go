package widgets

import (
	"math"
	"slices"
	"sort"
	"strings"
	"unicode"
	"unicode/utf8"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/theme"
	"github.com/go-text/typesetting/segmenter"
	"github.com/mattn/go-runewidth"

	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// Fyne's own text puts right-to-left runs in the wrong order, and can neither
// strike nor select among links. So text is cut into pieces here, and Fyne draws those.

// piece is text that is drawn in one go.
type piece struct {
	text.Span
	offset   int  // of its first byte in the whole text
	level    int  // see text.Levels
	alone    bool // it is never joined to a neighbour
	breaks   bool // a line may begin with it
	x, width float32
}

// paragraph is the pieces between two line breaks.
type paragraph struct {
	pieces      []piece
	rightToLeft bool
}

func (s Style) of(p *piece) Style {
	s.Bold, s.Italic, s.Mono = s.Bold || p.Bold, s.Italic || p.Italic, s.Mono || p.Code
	return s
}

// paragraphs cuts spans wherever a line may break, or the style or direction changes.
func (s Style) paragraphs(spans []text.Span) (all []paragraph) {
	var runes []rune
	var styles []*text.Span // of each rune
	offset := 0
	end := func() {
		all = append(all, s.cut(runes, styles, offset))
		offset += len(string(runes)) + 1
		runes, styles = nil, nil
	}
	for i := range spans {
		for _, r := range spans[i].Text {
			if r == '\n' {
				end()
			} else {
				runes, styles = append(runes, r), append(styles, &spans[i])
			}
		}
	}
	end()
	return all
}

func (s Style) cut(runes []rune, styles []*text.Span, offset int) (p paragraph) {
	var levels []int
	levels, p.rightToLeft = text.Levels(runes)
	var breaker segmenter.Segmenter
	breaker.Init(runes)
	breaks := map[int]bool{}
	for lines := breaker.LineIterator(); lines.Next(); {
		breaks[lines.Line().Offset] = true
	}
	const longestWord = 12 // a longer word is cut into pieces, so that it can wrap if it is wider than a line
	clusters := 0
	for graphemes := breaker.GraphemeIterator(); graphemes.Next(); {
		at, cluster := graphemes.Grapheme().Offset, string(graphemes.Grapheme().Text)
		next := piece{Span: *styles[at], offset: offset, level: levels[at], breaks: breaks[at]}
		next.Text = cluster
		wideInCode := s.of(&next).Mono && runewidth.StringWidth(cluster) > 1
		next.alone = cluster == "\t" || isKeycap(cluster) || wideInCode || next.level > 0 && cluster == " " || next.isReversedMark()
		offset += len(cluster)
		if last := len(p.pieces) - 1; last >= 0 && !next.breaks && (clusters < longestWord || next.level > 0) && p.pieces[last].joins(next) {
			p.pieces[last].Text += cluster
			clusters++
			continue
		}
		p.pieces, clusters = append(p.pieces, next), 1
	}
	for i := range p.pieces {
		p.pieces[i].width = s.width(&p.pieces[i])
	}
	return p
}

// isReversedMark is true of punctuation and symbols that run from right to left.
// Fyne takes them from another font than the letters, and would put them on the wrong side.
func (p piece) isReversedMark() bool { return p.level == 1 && !text.HasRightToLeft(p.Text) }

func (p piece) joins(next piece) bool {
	next.Text = p.Text
	return p.Span == next.Span && p.level == next.level && !p.alone && !next.alone
}

// isKeycap is true of 1️⃣, whose digit Fyne would take from another font than its key.
func isKeycap(cluster string) bool { return strings.HasSuffix(cluster, "\u20e3") }

// width keeps code in columns, even where a character comes from another font.
func (s Style) width(p *piece) float32 {
	s = s.of(p)
	if s.Mono && p.alone {
		return s.measure("M").Width * float32(runewidth.StringWidth(p.Text))
	}
	size, _ := s.shape(p.Text)
	return size.Width
}

// wrap returns the paragraph's lines, each with its pieces placed from left to right.
func (s Style) wrap(p paragraph, width float32, right bool) (lines [][]piece) {
	var line []piece
	var used float32
	tab := 8 * s.measure(" ").Width
	if s.Mono {
		tab = 8 * s.measure("M").Width
	}
	for _, next := range p.pieces {
		if next.Text == "\t" {
			next.width = tab * (1 - float32(math.Mod(float64(used/tab)+0.001, 1)))
		}
		hanging := float32(0) // a trailing space may go past the edge
		if strings.HasSuffix(next.Text, " ") {
			hanging = s.of(&next).measure(" ").Width
		}
		if len(line) > 0 && used+next.width-hanging > width+0.5 {
			kept := len(line)
			for back := len(line) - 1; !next.breaks && back > 0 && kept == len(line); back-- {
				if line[back].breaks {
					kept = back
				}
			}
			lines = append(lines, place(line[:kept], width, right || p.rightToLeft))
			line, used = slices.Clone(line[kept:]), 0
			for _, moved := range line {
				used += moved.width
			}
		}
		line = append(line, next)
		used += next.width
	}
	return append(lines, place(line, width, right || p.rightToLeft))
}

// place positions a line's pieces. It joins neighbours where it can, since each piece costs a texture.
func place(line []piece, width float32, right bool) (placed []piece) {
	text.Reorder(line, func(p piece) int { return p.level })
	var x float32
	for _, p := range line {
		if last := len(placed) - 1; last >= 0 && p.level == 0 && placed[last].joins(p) && HasCJK(p.Text) == HasCJK(placed[last].Text) {
			placed[last].Text += p.Text
			placed[last].width += p.width
		} else {
			p.x = x
			placed = append(placed, p)
		}
		x += p.width
	}
	for i := 0; right && width < unbounded && i < len(placed); i++ {
		placed[i].x += max(width-x, 0)
	}
	return placed
}

const unbounded = math.MaxFloat32

// shape returns the size of text as it is drawn, and its baseline.
func (s Style) shape(words string) (fyne.Size, float32) {
	return fyne.CurrentApp().Driver().RenderedTextSize(drawn(words), theme.Size(s.size()), s.font(words), fontSource(words))
}

func fontSource(words string) fyne.Resource {
	if isKeycap(words) && utf8.RuneCountInString(words) <= 3 {
		return theme.DefaultEmojiFont()
	}
	return nil
}

// drawn adds the invisible marks that Fyne needs to draw text correctly.
func drawn(words string) string {
	// Fyne takes a line's baseline from its first run, and other fonts put that so low
	// that g and y are clipped. These direction marks are an invisible run in our own font.
	const latinBaseline = "\u200e\u200f\u200e"
	const rightToLeft = "\u200f" // keeps punctuation on its side of the word
	first, _ := utf8.DecodeRuneInString(strings.TrimSpace(words))
	switch {
	case fontSource(words) != nil:
	case text.HasRightToLeft(words):
		return latinBaseline + rightToLeft + words + rightToLeft
	case HasCJK(words) || first > unicode.MaxLatin1 && first != utf8.RuneError:
		return latinBaseline + words
	}
	return words
}

// draw returns a piece as an object, in a line whose top is at y.
func (s Style) draw(p *piece, y float32) *canvas.Text {
	_, baseline := s.shape("M")
	style := s.of(p)
	size, own := style.shape(p.Text)
	if drawn(p.Text) != p.Text {
		_, own = style.shape("M")
	}
	words := p.Text
	if p.isReversedMark() {
		words = text.Mirrored(words)
	}
	object := &canvas.Text{
		Text: drawn(words), Color: theme.Color(style.color()), TextSize: theme.Size(style.size()),
		TextStyle: style.font(p.Text), FontSource: fontSource(p.Text),
	}
	SetBounds(object, p.x, y+baseline-own, size.Width, size.Height)
	return object
}

// highlight returns bars to go behind those parts of a line that lie in the ranges, which are in order.
func (s Style) highlight(line []piece, ranges []text.Range, color fyne.ThemeColorName, y, height float32) (bars []fyne.CanvasObject) {
	for i := range line {
		p := &line[i]
		first := sort.Search(len(ranges), func(n int) bool { return ranges[n].End > p.offset })
		for _, r := range ranges[first:] {
			start, end := max(r.Start-p.offset, 0), min(r.End-p.offset, len(p.Text))
			if start >= end {
				break
			}
			a, b := s.xOf(p, start), s.xOf(p, end)
			bars = append(bars, bar(color, min(a, b), y, max(a, b)-min(a, b), height))
		}
	}
	return bars
}

// xOf returns the x position of a byte offset in a piece.
func (s Style) xOf(p *piece, bytes int) float32 {
	width := p.width
	if bytes < len(p.Text) {
		// The start of a piece is in the font of the whole, which matters beside Chinese.
		style := s.of(p)
		size, _ := fyne.CurrentApp().Driver().RenderedTextSize(drawn(p.Text[:bytes]), theme.Size(style.size()), style.font(p.Text), fontSource(p.Text))
		width = size.Width
	}
	if p.level == 1 {
		return p.x + p.width - width
	}
	return p.x + width
}
