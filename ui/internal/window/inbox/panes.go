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
	narrow           bool
	reading          bool // if narrow, the message has the list's place
}

func newPanes(v *Inbox) *panes {
	p := &panes{inbox: v}
	back := widgets.NewButton(i18n.T("Back"), theme.NavigateBackIcon(), widget.LowImportance, p.back)
	p.backBar = widgets.Pad(widgets.GapMedium, widgets.GapSmall, widgets.Left(back))
	p.backBar.Hide()
	p.filters = widgets.Pad(widgets.GapMedium, widgets.GapMedium, v.filters.root)
	columns := widgets.Split(v.env.ListWidth, leastList, leastDetail, v.list.root, container.NewStack(v.detail.root, v.selection.pane.Container))
	columns.Layout = oneOrTwo{columns.Layout, p}
	p.root = container.New(p, widgets.Flush(p.filters, p.backBar, widgets.Rule(), widgets.Grow(columns)))
	return p
}

func (p *panes) showsDetail() bool { return !p.narrow || p.reading }

func (p *panes) hidesList() bool { return p.narrow && p.reading }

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
	p.narrow = size.Width > 0 && size.Width < leastList+leastDetail
	widgets.SetVisible(p.filters, !p.hidesList())
	widgets.SetVisible(p.backBar, p.hidesList())
	objects[0].Resize(size)
}

// oneOrTwo is the layout of a [widgets.Split], whose first two objects are its columns.
type oneOrTwo struct {
	two   fyne.Layout
	panes *panes
}

func (o oneOrTwo) MinSize(objects []fyne.CanvasObject) fyne.Size {
	return fyne.NewSize(leastDetail, o.two.MinSize(objects).Height)
}

func (o oneOrTwo) Layout(objects []fyne.CanvasObject, size fyne.Size) {
	list, detail := objects[0], objects[1]
	widgets.SetVisible(detail, o.panes.showsDetail())
	for _, divider := range objects[2:] {
		widgets.SetVisible(divider, !o.panes.narrow)
	}
	if !o.panes.narrow {
		o.two.Layout(objects, size)
		return
	}
	for _, pane := range []fyne.CanvasObject{list, detail} {
		pane.Move(fyne.Position{})
		pane.Resize(size)
	}
	if o.panes.reading {
		// Hidden, it could not have the focus, and the arrows still go from message to message.
		const belowAnyWindow = 1 << 14
		list.Move(fyne.NewPos(0, belowAnyWindow))
	}
}
