package window

import (
	"context"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/kit"
)

type statusBar struct {
	w      *Window
	root   fyne.CanvasObject
	state  *kit.State
	counts *kit.Line
	pause  *kit.Button
}

func newStatusBar(w *Window) *statusBar {
	b := &statusBar{w: w, state: kit.NewState(kit.Style{Size: kit.Small}), counts: kit.NewLine("", kit.Caption)}
	b.pause = kit.NewButton("", nil, widget.LowImportance, func() {
		paused := !w.status.Paused
		w.change(func(ctx context.Context) error { return w.Hub.SetPaused(ctx, paused) })
	})
	state := kit.Pad(kit.Inset, 0, b.state.Container)
	b.root = kit.Backed(kit.Side, kit.Row(kit.GapLarge, state, kit.Spacer(), b.counts, b.pause))
	b.refresh()
	return b
}

func (b *statusBar) refresh() {
	status := b.w.status
	words, working := i18n.HubState(status)
	color, action := kit.Good, i18n.T("Pause")
	switch {
	case status.Paused:
		color, action = kit.Caution, i18n.T("Resume")
	case !working:
		color = kit.Bad
	case len(status.Sources) == 0:
		color = kit.Faint
	}
	b.state.Set(color, words)
	b.pause.SetLabel(action)
	b.counts.SetText(i18n.Tf("received %s, new %s, forwarded %s", i18n.Number(status.Received()), i18n.Number(status.New), i18n.Number(status.Forwarded)))
	kit.Relayout(b.root)
}
