package manage

import (
	"context"
	"slices"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

type sourcesView struct {
	view.Scrolling
	env   *Env
	cards *widgets.Repeater[engine.SourceStatus]
	none  *view.Placeholder
}

// Sources returns the page of sources and their connections.
func Sources(env *Env) view.View {
	v := &sourcesView{env: env}
	v.none = view.NewPlaceholder(i18n.T("No sources"), i18n.T("A source is an ntfy, Gotify, NATS or MQTT server, or a backend of your own."))
	v.cards = widgets.NewRepeater(widgets.GapMedium, v.newCard)
	add := widgets.NewButton(i18n.T("Add a source"), theme.ContentAddIcon(), widget.HighImportance, env.AddSource)
	v.Scrolling = view.NewScrolling(view.Heading(i18n.T("Sources"), i18n.T("The backends that messages come from."), add), v.cards.Container, v.none.Container)
	return v
}

func (v *sourcesView) Refresh() {
	sources := v.env.State.Status().Sources
	v.cards.Set(sources)
	widgets.SetVisible(v.none.Container, len(sources) == 0)
	v.Relayout()
}

// problemView shows a problem's cause above its cure.
type problemView struct {
	root        *fyne.Container
	cause, cure *widgets.Paragraph
}

func newProblemView() *problemView {
	t := &problemView{cause: widgets.NewParagraph("", widgets.Style{}), cure: widgets.NewParagraph("", widgets.Style{})}
	t.root = widgets.Column(widgets.GapTiny, t.cause.Container, t.cure.Container)
	return t
}

func (t *problemView) set(p *engine.Problem) {
	widgets.SetVisible(t.root, p != nil)
	if p != nil {
		t.cause.Set(i18n.Cause(p), widgets.Style{Color: widgets.Bad})
		t.cure.Set(i18n.T(p.Cure), widgets.Style{})
	}
}

func (v *sourcesView) newCard() (fyne.CanvasObject, func(engine.SourceStatus)) {
	var s engine.SourceStatus
	name, address, counts := widgets.NewCutLine("", widgets.Strong), widgets.NewCutLine("", widgets.Caption), widgets.NewCutLine("", widgets.Caption)
	state, problem := widgets.NewStatusDot(widgets.Style{Size: widgets.Small}), newProblemView()
	reconnect := view.Button(i18n.T("Reconnect"), func() { v.reconnect(s.Name) })
	edit := view.Button(i18n.T("Edit"), func() { v.edit(s.Name) })
	remove := view.Button(i18n.T("Remove"), func() { v.askToRemove(s.Name) })
	actions := widgets.Row(widgets.GapControls, widgets.Grow(counts), reconnect, edit, remove)
	top := widgets.Row(widgets.GapLarge, widgets.Grow(name), state.Container)
	catchUp := widgets.NewParagraph("", widgets.Caption)
	receipts := widgets.NewParagraph(i18n.T("Sends receipts: its server learns which messages were delivered, shown and clicked."), widgets.Caption)
	managed := newManagedNote()
	head := widgets.Column(widgets.GapTiny, top, address, managed.Container, catchUp.Container, receipts.Container)
	accounts := widgets.NewRepeater(widgets.GapMedium, v.newAccountRow)
	return widgets.Card(head, problem.root, accounts.Container, actions), func(status engine.SourceStatus) {
		s = status
		name.SetText(text.Line(v.env.State.SourceLabel(s.Name)))
		address.SetText(config.Describe(s.Kind).Title + " · " + text.Short(s.URL, 200))
		managed.setWhole(s.ManagedBy)
		widgets.SetVisible(edit, s.ManagedBy == "")
		widgets.SetVisible(remove, s.ManagedBy == "")
		showState(state, s)
		signedIn := v.env.State.Status().AccountsOf(s.Name)
		accounts.Set(signedIn)
		if len(signedIn) > 0 {
			s.Problem = nil // it stands beside its account
		}
		problem.set(s.Problem)
		catchUp.Set(i18n.T(s.CatchUp.Line()), widgets.Caption)
		sendsReceipts := func(c config.Source) bool { return c.Name == s.Name && c.Receipts != "" }
		widgets.SetVisible(receipts.Container, slices.ContainsFunc(v.env.State.Config().Sources, sendsReceipts))
		counts.SetText(i18n.Tf("%s new, %s repeated, %s rejected", i18n.Number(s.New), i18n.Number(s.Repeated), i18n.Number(s.Rejected)))
	}
}

func showState(dot *widgets.StatusDot, s engine.SourceStatus) {
	color, words := widgets.Bad, i18n.Tf("%s since %s", i18n.SourceState(s), i18n.When(s.Since))
	if s.State == engine.Connected && s.Problem == nil {
		color = widgets.Good
	} else if s.State == engine.Connected || s.Problem == nil {
		color = widgets.Caution
	}
	if s.State == engine.SignedOut {
		words = i18n.T("No account is signed in")
	}
	if s.RetryAt > 0 {
		words += " · " + i18n.Tf("next try at %s", time.Unix(s.RetryAt, 0).Format(time.TimeOnly))
	}
	dot.Set(color, words)
}

func (v *sourcesView) reconnect(name string) {
	v.env.Runner.Change(func(ctx context.Context) error { return engine.OpReconnect.Do(ctx, v.env.Hub, name) })
}

func (v *sourcesView) edit(name string) {
	sources := v.env.State.Config().Sources
	if i := slices.IndexFunc(sources, func(s config.Source) bool { return s.Name == name }); i >= 0 {
		v.env.EditSource(sources[i])
	}
}

func (v *sourcesView) askToRemove(name string) {
	env := v.env
	env.Dialogs.Ask(i18n.Tf("Remove %s?", text.Short(env.State.SourceLabel(name), 60)),
		i18n.T("Its messages stay in the history. If you add it again under the same name, none of them comes twice."),
		view.Answer{Label: i18n.T("Remove"), Danger: true, Do: func() {
			remove := func(file config.File) error { return file.RemoveSource(name) }
			env.Runner.Change(func(ctx context.Context) error { return env.Config.Edit(ctx, remove) })
		}})
}
