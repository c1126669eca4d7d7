package widgets

import (
	"cmp"
	"slices"
	"sort"
	"strings"
	"unicode"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// Style is how text looks. Its zero value is the usual text.
type Style struct {
	Color              fyne.ThemeColorName
	Size               fyne.ThemeSizeName
	Bold, Italic, Mono bool
}

// The styles that most pages need.
var (
	Strong  = Style{Bold: true}
	Muted   = Style{Color: Faint}
	Caption = Style{Color: Faint, Size: Small}
	Title   = Style{Size: Large, Bold: true}
)

// font does not use monospace for Chinese, since Fyne would clip it.
func (s Style) font(words string) fyne.TextStyle {
	if HasCJK(words) {
		return fyne.TextStyle{Bold: s.Bold, TabWidth: cjkTabWidth()}
	}
	return fyne.TextStyle{Bold: s.Bold, Italic: s.Italic, Monospace: s.Mono, TabWidth: 4}
}
func (s Style) size() fyne.ThemeSizeName {
	if s.Mono {
		return monospaced
	}
	return cmp.Or(s.Size, theme.SizeNameText)
}
func (s Style) color() fyne.ThemeColorName { return cmp.Or(s.Color, Ink) }
func (s Style) measure(words string) fyne.Size {
	size, _ := s.shape(words)
	return size
}

// Line is one line of text. Its height is the same in every script.
type Line struct {
	widget.BaseWidget
	Text     string
	Style    Style
	flexible bool
	marked   []string
}

// NewLine returns a line that is as wide as its text.
func NewLine(text string, style Style) *Line {
	l := &Line{Text: text, Style: style}
	l.ExtendBaseWidget(l)
	return l
}

// NewCutLine returns a line that takes the width it is given, and ends in … if need be.
func NewCutLine(text string, style Style) *Line {
	l := NewLine(text, style)
	l.flexible = true
	return l
}

// Set redraws only on a change.
func (l *Line) Set(text string, style Style) {
	if text != l.Text || style != l.Style {
		l.Text, l.Style = text, style
		l.Refresh()
	}
}

// SetText is Set in the same style.
func (l *Line) SetText(text string) { l.Set(text, l.Style) }

// Mark highlights these words wherever they stand, also in later texts. It redraws only on a change.
func (l *Line) Mark(words []string) {
	if !slices.Equal(words, l.marked) {
		l.marked = words
		l.Refresh()
	}
}

// cut returns as much of the line as fits a width.
func (l *Line) cut(width float32) string {
	if !l.flexible || l.Style.measure(l.Text).Width <= width {
		return l.Text
	}
	runes := []rune(l.Text)
	fits := sort.Search(len(runes), func(n int) bool { return l.Style.measure(string(runes[:n+1])+"…").Width > width })
	return string(runes[:fits]) + "…"
}

func (l *Line) pieces(words string) []piece {
	if !text.HasRightToLeft(words) && !strings.Contains(words, "\u20e3") {
		return []piece{{Span: text.Span{Text: words}, width: l.Style.measure(words).Width}}
	}
	return l.Style.wrap(l.Style.paragraphs([]text.Span{{Text: words}})[0], unbounded, false)[0]
}

// CreateRenderer implements [fyne.Widget].
func (l *Line) CreateRenderer() fyne.WidgetRenderer {
	view := &renderer{widget: l, minSize: func() fyne.Size {
		size := l.Style.measure("M")
		if !l.flexible {
			size.Width = l.Style.measure(l.Text).Width
		}
		return size
	}}
	view.draw = func(size fyne.Size) {
		height := l.Style.measure("M").Height
		top, shown := (size.Height-height)/2, l.cut(size.Width)
		pieces := l.pieces(shown)
		view.objects = l.Style.highlight(pieces, text.Hits(shown, l.marked), Hit, top, height)
		for _, p := range pieces {
			view.objects = append(view.objects, l.Style.draw(&p, top))
		}
		canvas.Refresh(l)
	}
	view.Refresh()
	return view
}

// Paragraph is text that wraps. It is hidden while it is empty.
type Paragraph struct {
	*fyne.Container
	rich    *widget.RichText
	segment *widget.TextSegment
}

// NewParagraph returns a paragraph. Add its Container to a layout.
func NewParagraph(text string, style Style) *Paragraph {
	segment := &widget.TextSegment{}
	rich := widget.NewRichText(segment)
	rich.Wrapping = fyne.TextWrapWord
	p := &Paragraph{unpadded(rich), rich, segment}
	p.Set(text, style)
	return p
}

// Set redraws only on a change.
func (p *Paragraph) Set(text string, style Style) {
	rich := widget.RichTextStyle{ColorName: style.color(), SizeName: style.size(), TextStyle: style.font(text), Alignment: p.segment.Style.Alignment}
	if text != p.segment.Text || rich != p.segment.Style {
		p.segment.Text, p.segment.Style = text, rich
		p.rich.Refresh()
	}
	SetVisible(p.Container, text != "")
}

// Centered centres each line.
func (p *Paragraph) Centered() *Paragraph {
	p.segment.Style.Alignment = fyne.TextAlignCenter
	return p
}

// Wrapped is a paragraph that never changes.
func Wrapped(text string, style Style) fyne.CanvasObject { return NewParagraph(text, style).Container }

// unpadded takes the padding off one of Fyne's text widgets.
func unpadded(text fyne.CanvasObject) *fyne.Container { return Pad(-InnerPadding, -InnerPadding, text) }

// HasCJK reports whether text has Chinese, Japanese or Korean, or their punctuation.
func HasCJK(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool {
		isWidePunctuation := r >= 0x3000 && r <= 0x303f || r >= 0xff00 && r <= 0xffef
		return isWidePunctuation || r > unicode.MaxLatin1 && unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul)
	})
}
