package window

import (
	"context"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

type statusBar struct {
	w      *Window
	root   fyne.CanvasObject
	state  *widgets.State
	counts *widgets.Line
	pause  *widgets.Button
}

func newStatusBar(w *Window) *statusBar {
	b := &statusBar{w: w, state: widgets.NewState(widgets.Style{Size: widgets.Small}), counts: widgets.NewLine("", widgets.Caption)}
	b.pause = widgets.NewButton("", nil, widget.LowImportance, func() {
		paused := !w.status.Paused
		w.change(func(ctx context.Context) error { return w.Hub.SetPaused(ctx, paused) })
	})
	state := widgets.Pad(widgets.Inset, 0, b.state.Container)
	b.root = widgets.Backed(widgets.Side, widgets.Row(widgets.GapLarge, state, widgets.Spacer(), b.counts, b.pause))
	b.refresh()
	return b
}

func (b *statusBar) refresh() {
	status := b.w.status
	words, working := i18n.HubState(status)
	color, action := widgets.Good, i18n.T("Pause")
	switch {
	case status.Paused:
		color, action = widgets.Caution, i18n.T("Resume")
	case !working:
		color = widgets.Bad
	case len(status.Sources) == 0:
		color = widgets.Faint
	}
	b.state.Set(color, words)
	b.pause.SetLabel(action)
	b.counts.SetText(i18n.Tf("received %s, new %s, forwarded %s",
		i18n.Number(status.Received()), i18n.Number(status.New), i18n.Number(status.Forwarded)))
	widgets.Relayout(b.root)
}
