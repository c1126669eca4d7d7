package window

import (
	"context"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/mute"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// statusBar says whether messages arrive, and whether the user will hear of them.
type statusBar struct {
	db      store.Reader
	state   view.State
	runner  *view.Runner
	dialogs *view.Dialogs
	muting  *view.Muting
	job     view.Job
	last    store.Message // the newest, if its Seq is not 0
	mutes   []mute.Mute

	root          fyne.CanvasObject
	dot           *widgets.Shape
	health, muted *widgets.Line
	mutedPart     fyne.CanvasObject
	layout        *barLayout
	unmute, pause *widgets.Button
}

func newStatusBar(hub engine.Hub, db store.Reader, state view.State, runner *view.Runner, dialogs *view.Dialogs, muting *view.Muting) *statusBar {
	small := widgets.Style{Size: widgets.Small}
	b := &statusBar{
		db: db, state: state, runner: runner, dialogs: dialogs, muting: muting, layout: &barLayout{},
		dot: widgets.NewDot(widgets.Faint), health: widgets.NewCutLine("", small), muted: widgets.NewCutLine("", small),
	}
	b.unmute = widgets.NewButton("", nil, widget.LowImportance, b.chooseUnmute)
	b.pause = widgets.NewButton("", nil, widget.LowImportance, func() {
		op := engine.OpPause
		if state.Status().Paused {
			op = engine.OpResume
		}
		runner.Change(func(ctx context.Context) error { return op.Do(ctx, hub, engine.None{}) })
	})
	b.mutedPart = widgets.Row(widgets.GapSmall, container.NewCenter(widget.NewIcon(view.MutedIcon)), widgets.Grow(b.muted), b.unmute)
	health := widgets.Row(widgets.GapControls, container.NewCenter(b.dot), widgets.Grow(b.health))
	parts := container.New(b.layout, health, b.mutedPart, b.pause)
	b.root = widgets.Background(widgets.Side, widgets.Row(0, widgets.FixedWidth(widgets.Inset, widgets.Spacer()), widgets.Grow(parts)))
	b.refresh()
	return b
}

func (b *statusBar) refresh() {
	b.show()
	view.Read(b.runner, &b.job, b.readLast, func(last store.Message) {
		b.last = last
		b.show()
	})
}

func (b *statusBar) readLast(ctx context.Context) (store.Message, error) {
	for m, err := range b.db.Fetch(ctx, store.Query{Current: true, Limit: 1, Detail: store.Preview}) {
		return m, err
	}
	return store.Message{}, nil
}

func (b *statusBar) show() {
	status := b.state.Status()
	words, working := i18n.HubState(status)
	color := widgets.Good
	switch {
	case status.Paused:
		color = widgets.Caution
	case !working:
		color = widgets.Bad
	case len(status.Sources) == 0:
		color = widgets.Faint
	}
	if more := b.explain(status); more != "" {
		words += " · " + more
	}
	b.dot.Paint(color, "")
	b.health.SetText(words)
	b.pause.SetLabel(i18n.PauseLabel(status.Paused, b.state.HasProducts()))
	b.showMutes()
	widgets.Relayout(b.root)
}

// explain says what [i18n.HubState] leaves out: what is wrong, or else when the last message came.
func (b *statusBar) explain(status engine.Status) string {
	down := slices.IndexFunc(status.Sources, func(s engine.SourceStatus) bool { return s.State != engine.Connected && s.Problem != nil })
	switch {
	case status.StorageProblem != nil:
		return ""
	case down >= 0:
		return text.Short(b.state.SourceLabel(status.Sources[down].Name), 24) + ": " + i18n.T(status.Sources[down].Problem.Cause)
	case status.Paused:
		return i18n.T("Messages are still received and kept")
	case b.last.Seq != 0:
		return i18n.Tf("Last message: %s, %s", text.Short(b.state.AppLabel(b.last.App), 24), i18n.When(b.last.Time()))
	}
	return ""
}

func (b *statusBar) showMutes() {
	b.mutes = mute.List(b.state.Status(), b.state.Config())
	summary := mute.Summary(b.mutes, b.state.Config())
	if summary != b.muted.Text {
		b.muted.SetText(summary)
		b.layout.summaryWidth = widgets.NewLine(summary, b.muted.Style).MinSize().Width
	}
	label := i18n.T("Unmute")
	if len(b.mutes) > 1 {
		label += "…"
	}
	b.unmute.SetLabel(label)
	widgets.SetVisible(b.mutedPart, len(b.mutes) > 0)
	widgets.SetVisible(b.unmute, slices.ContainsFunc(b.mutes, func(m mute.Mute) bool { return m.ManagedBy == "" }))
}

// chooseUnmute ends the only mute, or asks which of several.
func (b *statusBar) chooseUnmute() {
	menu := fyne.NewMenu("")
	for _, m := range b.mutes {
		menu.Items = append(menu.Items, b.muting.UnmuteItem(m))
	}
	if len(menu.Items) == 1 {
		menu.Items[0].Action()
		return
	}
	b.dialogs.ShowMenu(menu, fyne.CurrentApp().Driver().AbsolutePositionForObject(b.unmute))
}

// barLayout has the health, what is muted and Pause in a line. Where that
// would leave the health too little, what is muted gets a line above.
type barLayout struct {
	summaryWidth float32 // of the uncut text about what is muted
	width        float32 // of the latest layout, since the height depends on it
}

func (l *barLayout) mutedWidth(muted fyne.CanvasObject) float32 {
	if !muted.Visible() {
		return 0
	}
	return muted.MinSize().Width + l.summaryWidth
}

func (l *barLayout) wraps(muted, pause fyne.CanvasObject) bool {
	const leastHealth = 130
	return muted.Visible() && l.width > 0 && leastHealth+l.mutedWidth(muted)+pause.MinSize().Width > l.width
}

func (l *barLayout) MinSize(objects []fyne.CanvasObject) fyne.Size {
	muted, pause := objects[1], objects[2]
	size := pause.MinSize()
	if l.wraps(muted, pause) {
		size.Height *= 2
	}
	return size
}

func (l *barLayout) Layout(objects []fyne.CanvasObject, size fyne.Size) {
	health, muted, pause := objects[0], objects[1], objects[2]
	l.width = size.Width
	button := pause.MinSize()
	top, left := size.Height-button.Height, size.Width-button.Width
	widgets.SetBounds(pause, left, top, button.Width, button.Height)
	if l.wraps(muted, pause) {
		widgets.SetBounds(muted, -widgets.GapSmall, 0, size.Width+widgets.GapSmall, button.Height) // its icon over the dot
	} else {
		left -= l.mutedWidth(muted)
		widgets.SetBounds(muted, left, top, l.mutedWidth(muted), button.Height)
	}
	widgets.SetBounds(health, 0, top, max(left-widgets.GapMedium, 0), button.Height)
}
