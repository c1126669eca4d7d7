package view

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/assets"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// PageWidth is the most that a page's column grows to.
const PageWidth = 780

// Scrolling is a view of one column that scrolls. Pages embed it.
type Scrolling struct{ Scroll *container.Scroll }

// NewScrolling puts the parts in a column.
func NewScrolling(parts ...fyne.CanvasObject) Scrolling {
	column := widgets.MaxWidth(PageWidth, widgets.Column(widgets.GapLarge, parts...))
	return Scrolling{container.NewVScroll(widgets.Pad(widgets.Margin, widgets.Inset, column))}
}

// Content implements [View].
func (s Scrolling) Content() fyne.CanvasObject { return s.Scroll }

// Relayout must follow each change that may alter the content's height.
func (s Scrolling) Relayout() {
	for range 2 { // the first pass wraps text, and the second moves what is below it
		widgets.Relayout(s.Scroll.Content)
	}
	if want := s.Scroll.Content.MinSize().Max(s.Scroll.Size()); want.Height != s.Scroll.Content.Size().Height {
		s.Scroll.Refresh()
	}
}

// ScrollTo scrolls no further than it must to show a part of the content.
func (s Scrolling) ScrollTo(part fyne.CanvasObject) {
	position := fyne.CurrentApp().Driver().AbsolutePositionForObject
	top := position(part).Y - position(s.Scroll.Content).Y
	lowest := top + part.Size().Height + widgets.GapLarge - s.Scroll.Size().Height
	s.Scroll.ScrollToOffset(fyne.NewPos(0, min(max(s.Scroll.Offset.Y, lowest), max(top-widgets.GapLarge, 0))))
}

// ScrollByKey scrolls for the arrows, the page keys and Space.
func (s Scrolling) ScrollByKey(key *fyne.KeyEvent) {
	const line = 48
	page := s.Scroll.Size().Height - line
	steps := map[fyne.KeyName]float32{fyne.KeyUp: -line, fyne.KeyDown: line, fyne.KeyPageUp: -page, fyne.KeyPageDown: page, fyne.KeySpace: page}
	s.Scroll.ScrollToOffset(fyne.NewPos(0, s.Scroll.Offset.Y+steps[key.Name]))
}

// Heading is the top of a page.
func Heading(title, explanation string, actions ...fyne.CanvasObject) fyne.CanvasObject {
	name := widgets.NewCutLine(title, widgets.Style{Size: widgets.Huge, Bold: true})
	top := widgets.Row(widgets.GapMedium, widgets.Grow(name))
	for _, action := range actions {
		top.Add(container.NewCenter(action))
	}
	return widgets.Column(widgets.GapTiny, top, widgets.Wrapped(explanation, widgets.Muted))
}

// Placeholder is shown in place of an empty list.
type Placeholder struct {
	*fyne.Container
	title, hint *widgets.Paragraph
}

// NewPlaceholder returns a placeholder. Add its Container to a layout.
func NewPlaceholder(title, hint string) *Placeholder {
	p := &Placeholder{title: widgets.NewParagraph("", widgets.Strong).Centered(), hint: widgets.NewParagraph("", widgets.Muted).Centered()}
	words := widgets.Column(widgets.GapSmall, widgets.Spacer(), p.title.Container, p.hint.Container, widgets.Spacer())
	p.Container = widgets.Pad(widgets.Margin, 2*widgets.Margin, words)
	p.Set(title, hint)
	return p
}

// Set changes the text.
func (p *Placeholder) Set(title, hint string) {
	p.title.Set(title, widgets.Strong)
	p.hint.Set(hint, widgets.Muted)
	widgets.Relayout(p.Container)
}

// Button returns an ordinary button with no icon.
func Button(label string, tapped func()) *widgets.Button {
	return widgets.NewButton(label, nil, widget.MediumImportance, tapped)
}

var appIcon = fyne.NewStaticResource("app.png", assets.AppIcon)

// Logo returns pushpipe's icon as a square of this size.
func Logo(size float32) fyne.CanvasObject {
	picture := canvas.NewImageFromResource(appIcon)
	picture.FillMode = canvas.ImageFillContain
	picture.SetMinSize(fyne.NewSquareSize(size))
	return picture
}
