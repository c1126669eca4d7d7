package inbox

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

const leastList, leastDetail = 260, 330

// panes lays out the list beside the open message or, where there is no room for both, one of them.
type panes struct {
	inbox            *Inbox
	root             *fyne.Container
	filters, backBar fyne.CanvasObject
	columns          *widgets.Columns
	reading          bool // if folded, the message has the list's place
}

func newPanes(v *Inbox) *panes {
	p := &panes{inbox: v}
	back := widgets.NewButton(i18n.T("Back"), theme.NavigateBackIcon(), widget.LowImportance, p.back)
	p.backBar = widgets.Pad(widgets.GapMedium, widgets.GapSmall, widgets.Left(back))
	p.backBar.Hide()
	p.filters = widgets.Pad(widgets.GapMedium, widgets.GapMedium, v.filters.root)
	p.columns = widgets.NewColumns(v.env.ListWidth, leastList, leastDetail, v.list.root, container.NewStack(v.detail.root, v.selection.pane.Container))
	p.columns.LeftKeepsFocus = true // the arrows still go from message to message
	p.root = container.New(p, widgets.Flush(p.filters, p.backBar, widgets.Rule(), widgets.Grow(p.columns.Container)))
	return p
}

func (p *panes) showsDetail() bool { return !p.columns.Folded() || p.reading }

func (p *panes) hidesList() bool { return p.columns.Folded() && p.reading }

func (p *panes) setReading(reading bool) {
	if reading != p.reading {
		p.reading = reading
		p.inbox.relayout()
	}
}

func (p *panes) back() {
	p.setReading(false)
	p.inbox.TakeKeys()
}

// MinSize implements [fyne.Layout].
func (p *panes) MinSize(objects []fyne.CanvasObject) fyne.Size { return objects[0].MinSize() }

// Layout implements [fyne.Layout].
func (p *panes) Layout(objects []fyne.CanvasObject, size fyne.Size) {
	p.columns.Resize(fyne.NewSize(size.Width, p.columns.Size().Height)) // to learn whether they fold
	p.columns.ShowLeft(!p.reading)
	widgets.SetVisible(p.filters, !p.hidesList())
	widgets.SetVisible(p.backBar, p.hidesList())
	objects[0].Resize(size)
}
