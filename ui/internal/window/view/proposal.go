package view

import (
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// Proposal shows a suggested change to a source, and a button that applies it.
type Proposal struct {
	Root    *fyne.Container
	changes *widgets.Paragraph
	button  *widgets.Button
}

// NewProposal returns an empty proposal. Add its Root to a layout.
func NewProposal() *Proposal {
	v := &Proposal{changes: widgets.NewParagraph("", widgets.Style{}),
		button: widgets.NewButton(i18n.T("Apply"), nil, widget.HighImportance, nil)}
	words := widgets.Column(widgets.GapTiny, widgets.NewCutLine(i18n.T("This should read it:"), widgets.Strong), v.changes.Container)
	v.Root = widgets.Row(widgets.GapLarge, widgets.Grow(words), container.NewCenter(v.button))
	return v
}

// Set shows the changes, and hides the proposal if there are none.
func (v *Proposal) Set(changes []string, apply func()) {
	v.changes.Set(text.Block(strings.Join(changes, "\n")), widgets.Style{Mono: true})
	v.button.OnTapped = apply
	widgets.SetVisible(v.Root, len(changes) > 0)
}
