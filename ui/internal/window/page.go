package window

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/kit"
)

const pageWidth = 780

// scrolling is the frame of a page that is one column.
type scrolling struct{ scroll *container.Scroll }

func newScrolling(parts ...fyne.CanvasObject) scrolling {
	column := kit.Narrow(pageWidth, kit.Column(kit.GapLarge, parts...))
	return scrolling{container.NewVScroll(kit.Pad(kit.Margin, kit.Inset, column))}
}

func (s scrolling) content() fyne.CanvasObject { return s.scroll }

// settle is for after a change that may have changed the height of the content.
func (s scrolling) settle() {
	for range 2 { // text that has wrapped anew moves what follows it
		kit.Relayout(s.scroll.Content)
	}
	if want := s.scroll.Content.MinSize().Max(s.scroll.Size()); want.Height != s.scroll.Content.Size().Height {
		s.scroll.Refresh()
	}
}

// reveal scrolls no further than it must to show a part of the content.
func (s scrolling) reveal(part fyne.CanvasObject) {
	place := fyne.CurrentApp().Driver().AbsolutePositionForObject
	top := place(part).Y - place(s.scroll.Content).Y
	lowest := top + part.Size().Height + kit.GapLarge - s.scroll.Size().Height
	s.scroll.ScrollToOffset(fyne.NewPos(0, min(max(s.scroll.Offset.Y, lowest), max(top-kit.GapLarge, 0))))
}

func (s scrolling) scrollBy(key *fyne.KeyEvent) {
	const line = 48
	page := s.scroll.Size().Height - line
	steps := map[fyne.KeyName]float32{fyne.KeyUp: -line, fyne.KeyDown: line, fyne.KeyPageUp: -page, fyne.KeyPageDown: page, fyne.KeySpace: page}
	s.scroll.ScrollToOffset(fyne.NewPos(0, s.scroll.Offset.Y+steps[key.Name]))
}

func heading(title, explanation string, actions ...fyne.CanvasObject) fyne.CanvasObject {
	name := kit.NewCutLine(title, kit.Style{Size: kit.Huge, Bold: true})
	top := kit.Row(kit.GapMedium, kit.Grow(name))
	for _, action := range actions {
		top.Add(container.NewCenter(action))
	}
	return kit.Column(kit.GapTiny, top, kit.Wrapped(explanation, kit.Muted))
}

// placeholder stands where there is nothing to list.
type placeholder struct {
	*fyne.Container
	title, hint *kit.Paragraph
}

func newPlaceholder(title, hint string) *placeholder {
	p := &placeholder{title: kit.NewParagraph("", kit.Strong).Centered(), hint: kit.NewParagraph("", kit.Muted).Centered()}
	words := kit.Column(kit.GapSmall, kit.Spacer(), p.title.Container, p.hint.Container, kit.Spacer())
	p.Container = kit.Pad(kit.Margin, 2*kit.Margin, words)
	p.set(title, hint)
	return p
}

func (p *placeholder) set(title, hint string) {
	p.title.Set(title, kit.Strong)
	p.hint.Set(hint, kit.Muted)
	kit.Relayout(p.Container)
}

func plainButton(label string, tapped func()) *kit.Button {
	return kit.NewButton(label, nil, widget.MediumImportance, tapped)
}
