package manage

import (
	"context"
	"slices"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

type rejectedView struct {
	view.Scrolling
	env   *Env
	job   view.Job
	cards *widgets.Repeater[rejection]
	none  *view.Placeholder
}

// Rejected returns the page of input that gave no message.
func Rejected(env *Env) view.View {
	v := &rejectedView{env: env, none: view.NewPlaceholder(i18n.T("Nothing was rejected"), i18n.T("Every message so far was usable."))}
	v.cards = widgets.NewRepeater(widgets.GapMedium, v.newCard)
	v.none.Hide()
	explanation := i18n.T("What a backend sent that gave no message. It is kept, and read again when you change its source.")
	top := view.Heading(i18n.T("Rejected"), explanation, view.Button(i18n.T("Clear…"), v.askToClear))
	v.Scrolling = view.NewScrolling(top, v.cards.Container, v.none.Container)
	return v
}

func (v *rejectedView) askToClear() {
	env := v.env
	remove := func() {
		env.Runner.Change(func(ctx context.Context) error { return engine.OpClearRejections.Do(ctx, env.Hub, "") })
	}
	env.Dialogs.Ask(i18n.T("Clear all rejected input?"), i18n.T("It can then no longer become messages."),
		view.Answer{Label: i18n.T("Clear"), Danger: true, Do: remove})
}

// rejection is a card. Only the newest of each source can have a proposal.
type rejection struct {
	store.Rejection
	changes  []string
	notes    string
	proposal config.Source
}

func (v *rejectedView) Refresh() {
	env, c := v.env, v.env.State.Config()
	// A proposal for a managed source could not be applied.
	sources := slices.DeleteFunc(slices.Clone(c.Sources), func(s config.Source) bool { return c.Managed.Source(s.Name) != "" })
	view.Read(env.Runner, &v.job, func(ctx context.Context) ([]rejection, error) { return readRejections(ctx, env.Store, sources) }, func(rejections []rejection) {
		v.cards.Set(rejections)
		widgets.SetVisible(v.none.Container, len(rejections) == 0)
		v.Relayout()
	})
}

func readRejections(ctx context.Context, db Store, sources []config.Source) (all []rejection, err error) {
	const shown, sampled = 50, 20
	newest, err := db.Rejections(ctx)
	for _, r := range newest[:min(len(newest), shown)] {
		all = append(all, rejection{Rejection: r})
	}
	for _, s := range sources {
		first := slices.IndexFunc(all, func(r rejection) bool { return r.Source == s.Name })
		if first < 0 {
			continue
		}
		var samples []store.Rejection
		for r, err := range db.Rejected(ctx, s.Name, 0) {
			if err != nil || len(samples) == sampled {
				break
			}
			samples = append(samples, r)
		}
		if proposal, found := engine.Propose(s, samples...); found {
			all[first].changes, all[first].proposal = s.Changes(proposal), proposal
			all[first].notes = view.ProposalNotes(s, proposal)
		}
	}
	return all, err
}

func (v *rejectedView) apply(proposal config.Source) {
	update := func(file config.File) error {
		_, err := file.UpdateSource(proposal)
		return err
	}
	v.env.Runner.Change(func(ctx context.Context) error { return v.env.Config.Edit(ctx, update) })
}

func (v *rejectedView) newCard() (fyne.CanvasObject, func(rejection)) {
	proposal := view.NewProposal()
	reason, origin, excerpt := widgets.NewCutLine("", widgets.Strong), widgets.NewLine("", widgets.Caption), widgets.NewParagraph("", widgets.Style{})
	cure := widgets.NewParagraph("", widgets.Style{})
	notes := widgets.NewParagraph("", widgets.Style{})
	top := widgets.Row(widgets.GapLarge, widgets.Grow(reason), origin)
	return widgets.Card(top, excerpt.Container, cure.Container, proposal.Root, notes.Container), func(r rejection) {
		proposal.Set(r.changes, func() { v.apply(r.proposal) })
		notes.Set(r.notes, widgets.Caption)
		cure.Set(i18n.T(engine.Explain(r.Rejection).Cure), widgets.Style{})
		reason.SetText(i18n.T(r.Reason))
		origin.SetText(text.Short(text.Origin(r.Source, r.Account), 40) + " · " + i18n.When(r.LastAt) + " · ×" + i18n.Number(r.Count))
		excerpt.Set(text.Line(r.Excerpt), widgets.Style{Color: widgets.Faint, Mono: true})
	}
}
