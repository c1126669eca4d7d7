package window

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

const pageWidth = 780

// scrolling is the frame of a page that is one column.
type scrolling struct{ scroll *container.Scroll }

func newScrolling(parts ...fyne.CanvasObject) scrolling {
	column := widgets.Narrow(pageWidth, widgets.Column(widgets.GapLarge, parts...))
	return scrolling{container.NewVScroll(widgets.Pad(widgets.Margin, widgets.Inset, column))}
}

func (s scrolling) content() fyne.CanvasObject { return s.scroll }

// settle is for after a change that may have changed the height of the content.
func (s scrolling) settle() {
	for range 2 { // text that has wrapped anew moves what follows it
		widgets.Relayout(s.scroll.Content)
	}
	if want := s.scroll.Content.MinSize().Max(s.scroll.Size()); want.Height != s.scroll.Content.Size().Height {
		s.scroll.Refresh()
	}
}

// reveal scrolls no further than it must to show a part of the content.
func (s scrolling) reveal(part fyne.CanvasObject) {
	place := fyne.CurrentApp().Driver().AbsolutePositionForObject
	top := place(part).Y - place(s.scroll.Content).Y
	lowest := top + part.Size().Height + widgets.GapLarge - s.scroll.Size().Height
	s.scroll.ScrollToOffset(fyne.NewPos(0, min(max(s.scroll.Offset.Y, lowest), max(top-widgets.GapLarge, 0))))
}

func (s scrolling) scrollBy(key *fyne.KeyEvent) {
	const line = 48
	page := s.scroll.Size().Height - line
	steps := map[fyne.KeyName]float32{fyne.KeyUp: -line, fyne.KeyDown: line, fyne.KeyPageUp: -page, fyne.KeyPageDown: page, fyne.KeySpace: page}
	s.scroll.ScrollToOffset(fyne.NewPos(0, s.scroll.Offset.Y+steps[key.Name]))
}

func heading(title, explanation string, actions ...fyne.CanvasObject) fyne.CanvasObject {
	name := widgets.NewCutLine(title, widgets.Style{Size: widgets.Huge, Bold: true})
	top := widgets.Row(widgets.GapMedium, widgets.Grow(name))
	for _, action := range actions {
		top.Add(container.NewCenter(action))
	}
	return widgets.Column(widgets.GapTiny, top, widgets.Wrapped(explanation, widgets.Muted))
}

// placeholder stands where there is nothing to list.
type placeholder struct {
	*fyne.Container
	title, hint *widgets.Paragraph
}

func newPlaceholder(title, hint string) *placeholder {
	p := &placeholder{title: widgets.NewParagraph("", widgets.Strong).Centered(), hint: widgets.NewParagraph("", widgets.Muted).Centered()}
	words := widgets.Column(widgets.GapSmall, widgets.Spacer(), p.title.Container, p.hint.Container, widgets.Spacer())
	p.Container = widgets.Pad(widgets.Margin, 2*widgets.Margin, words)
	p.set(title, hint)
	return p
}

func (p *placeholder) set(title, hint string) {
	p.title.Set(title, widgets.Strong)
	p.hint.Set(hint, widgets.Muted)
	widgets.Relayout(p.Container)
}

func plainButton(label string, tapped func()) *widgets.Button {
	return widgets.NewButton(label, nil, widget.MediumImportance, tapped)
}
