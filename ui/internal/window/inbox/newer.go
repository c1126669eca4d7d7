package inbox

import (
	"context"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// mostNewer is where counting stops.
const mostNewer = 100

// newerButton says how many unread messages are above all that has been in view, and leads to them.
type newerButton struct {
	list   *messageList
	root   fyne.CanvasObject
	button *widgets.Button
	seen   int64 // the newest message that has been in view
	job    view.Job
}

func newNewerButton(l *messageList) *newerButton {
	n := &newerButton{list: l}
	n.button = widgets.NewButton("", theme.MoveUpIcon(), widget.HighImportance, func() {
		l.jump(newest)
		l.inbox.TakeKeys()
	})
	n.button.Hide()
	n.root = widgets.Top(widgets.Pad(0, widgets.GapSmall, container.NewCenter(n.button)))
	return n
}

// look notes what is in view, and reports whether that is newer than before.
func (n *newerButton) look() bool {
	l, before := n.list, n.seen
	if len(l.items) > 0 {
		n.seen = max(n.seen, l.items[l.firstInView()].Seq)
	}
	return n.seen > before
}

func (n *newerButton) recount() {
	l := n.list
	if len(l.items) == 0 || !l.newer && l.items[0].Seq <= n.seen {
		n.job.Stop()
		n.show(0)
		return
	}
	q := l.inbox.query
	q.Unread, q.After, q.Limit, q.Detail = true, n.seen, mostNewer, store.Preview
	view.Read(l.env.Runner, &n.job, func(ctx context.Context) (count int, err error) {
		for _, err := range l.env.Store.Fetch(ctx, q) {
			if err != nil {
				return 0, err
			}
			count++
		}
		return count, nil
	}, n.show)
}

func (n *newerButton) show(count int) {
	widgets.SetVisible(n.button, count > 0)
	if count == 0 {
		return
	}
	number := i18n.Number(int64(count))
	if count == mostNewer {
		number = i18n.Number(mostNewer-1) + "+"
	}
	n.button.SetLabel(i18n.Tf("%s new", number))
	widgets.Relayout(n.root)
}
