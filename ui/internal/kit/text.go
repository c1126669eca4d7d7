package kit

import (
	"cmp"
	"sort"
	"strings"
	"unicode"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"
)

// Style is how text looks. Its zero value is the usual text.
type Style struct {
	Color      fyne.ThemeColorName
	Size       fyne.ThemeSizeName
	Bold, Mono bool
}

// The styles that most pages need.
var (
	Strong  = Style{Bold: true}
	Muted   = Style{Color: Faint}
	Caption = Style{Color: Faint, Size: Small}
	Title   = Style{Size: Large, Bold: true}
)

func (s Style) font() fyne.TextStyle       { return fyne.TextStyle{Bold: s.Bold, Monospace: s.Mono} }
func (s Style) size() fyne.ThemeSizeName   { return cmp.Or(s.Size, theme.SizeNameText) }
func (s Style) color() fyne.ThemeColorName { return cmp.Or(s.Color, Ink) }
func (s Style) measure(text string) fyne.Size {
	return fyne.MeasureText(text, theme.Size(s.size()), s.font())
}

// Line is one line of text. Its height is the same in every script.
type Line struct {
	widget.BaseWidget
	Text     string
	Style    Style
	flexible bool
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

// Fyne takes a line's baseline from its first run, and CJK fonts put that so low
// that g and y are clipped. These direction marks are an invisible run in our own font.
const latinBaseline = "\u200e\u200f\u200e"

// CreateRenderer implements [fyne.Widget].
func (l *Line) CreateRenderer() fyne.WidgetRenderer {
	text := &canvas.Text{}
	return newRenderer(func() fyne.Size {
		size := l.Style.measure("M")
		if !l.flexible {
			size.Width = l.Style.measure(l.Text).Width
		}
		return size
	}, l, func(size fyne.Size) {
		text.Text, text.Color = l.Text, theme.Color(l.Style.color())
		text.TextSize, text.TextStyle = theme.Size(l.Style.size()), l.Style.font()
		if l.flexible && l.Style.measure(l.Text).Width > size.Width {
			runes := []rune(l.Text)
			fits := sort.Search(len(runes), func(n int) bool { return l.Style.measure(string(runes[:n+1])+"…").Width > size.Width })
			text.Text = string(runes[:fits]) + "…"
		}
		if HasCJK(text.Text) {
			text.Text = latinBaseline + text.Text
		}
		height := text.MinSize().Height
		Place(text, 0, (size.Height-height)/2, size.Width, height)
		text.Refresh()
	}, text)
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
	p := &Paragraph{Bare(rich), rich, segment}
	p.Set(text, style)
	return p
}

// Set redraws only on a change.
func (p *Paragraph) Set(text string, style Style) {
	style.Mono = style.Mono && !HasCJK(text)
	rich := widget.RichTextStyle{ColorName: style.color(), SizeName: style.size(), TextStyle: style.font(), Alignment: p.segment.Style.Alignment}
	if text != p.segment.Text || rich != p.segment.Style {
		p.segment.Text, p.segment.Style = text, rich
		p.rich.Refresh()
	}
	Show(p.Container, text != "")
}

// Centered centres each line.
func (p *Paragraph) Centered() *Paragraph {
	p.segment.Style.Alignment = fyne.TextAlignCenter
	return p
}

// Wrapped is a paragraph that never changes.
func Wrapped(text string, style Style) fyne.CanvasObject { return NewParagraph(text, style).Container }

// Bare takes the padding off one of Fyne's text widgets.
func Bare(text fyne.CanvasObject) *fyne.Container { return Pad(-innerPadding, -innerPadding, text) }

// HasCJK reports whether text needs a system font. Fyne clips such text in monospace.
func HasCJK(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool {
		return r > unicode.MaxLatin1 && unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul)
	})
}
