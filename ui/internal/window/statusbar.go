package window

import (
	"context"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

type statusBar struct {
	state  view.State
	root   fyne.CanvasObject
	health *widgets.StatusDot
	counts *widgets.Line
	pause  *widgets.Button
}

func newStatusBar(hub engine.Hub, state view.State, runner *view.Runner) *statusBar {
	b := &statusBar{state: state, health: widgets.NewStatusDot(widgets.Style{Size: widgets.Small}), counts: widgets.NewLine("", widgets.Caption)}
	b.pause = widgets.NewButton("", nil, widget.LowImportance, func() {
		op := engine.OpPause
		if state.Status().Paused {
			op = engine.OpResume
		}
		runner.Change(func(ctx context.Context) error { return op.Do(ctx, hub, engine.None{}) })
	})
	health := widgets.Pad(widgets.Inset, 0, b.health.Container)
	b.root = widgets.Background(widgets.Side, widgets.Row(widgets.GapLarge, health, widgets.Spacer(), b.counts, b.pause))
	b.refresh()
	return b
}

func (b *statusBar) refresh() {
	status := b.state.Status()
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
	b.health.Set(color, words)
	b.pause.SetLabel(action)
	b.counts.SetText(i18n.Tf("received %s, new %s, forwarded %s",
		i18n.Number(status.Received()), i18n.Number(status.New), i18n.Number(status.Forwarded)))
	widgets.Relayout(b.root)
}
