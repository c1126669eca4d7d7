package window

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
)

type rejectedView struct {
	scrolling
	w     *Window
	job   job
	cards *widgets.Stack[rejection]
	none  *placeholder
}

func newRejectedView(w *Window) *rejectedView {
	v := &rejectedView{w: w, none: newPlaceholder(i18n.T("Nothing was rejected"), i18n.T("Every message so far was usable."))}
	v.cards = widgets.NewStack(widgets.GapMedium, v.newCard)
	v.none.Hide()
	explanation := i18n.T("What a backend sent that gave no message. It is kept, and read again when you change its source.")
	top := heading(i18n.T("Rejected"), explanation, plainButton(i18n.T("Clear…"), v.askToClear))
	v.scrolling = newScrolling(top, v.cards.Container, v.none.Container)
	return v
}

func (v *rejectedView) askToClear() {
	w := v.w
	remove := func() {
		w.change(func(ctx context.Context) error { return w.Hub.ClearRejections(ctx, "") })
	}
	w.ask(i18n.T("Clear all rejected input?"), i18n.T("It can then no longer become messages."),
		answer{label: i18n.T("Clear"), danger: true, do: remove})
}

// rejection has a proposal if it is its source's newest, and there is one.
type rejection struct {
	store.Rejection
	changes  []string
	proposal config.Source
}

func (v *rejectedView) refresh() {
	w, sources := v.w, v.w.config.Sources
	keepFresh(w, &v.job, func(ctx context.Context) ([]rejection, error) { return readRejections(ctx, w.DB, sources) }, func(rejections []rejection) {
		v.cards.Set(rejections)
		widgets.Show(v.none.Container, len(rejections) == 0)
		v.settle()
	})
}

func readRejections(ctx context.Context, db *store.DB, sources []config.Source) (all []rejection, err error) {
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
		}
	}
	return all, err
}

func (v *rejectedView) apply(proposal config.Source) {
	v.w.change(func(ctx context.Context) error {
		_, err := v.w.file().UpdateSource(proposal)
		return v.w.applied(ctx, err)
	})
}

func (v *rejectedView) newCard() (fyne.CanvasObject, func(rejection)) {
	proposal := newProposalView()
	reason, origin, excerpt := widgets.NewCutLine("", widgets.Strong), widgets.NewLine("", widgets.Caption), widgets.NewParagraph("", widgets.Style{})
	cure := widgets.NewParagraph("", widgets.Style{})
	top := widgets.Row(widgets.GapLarge, widgets.Grow(reason), origin)
	return widgets.Card(top, excerpt.Container, cure.Container, proposal.root), func(r rejection) {
		proposal.set(r.changes, func() { v.apply(r.proposal) })
		cure.Set(i18n.T(engine.Explain(r.Rejection).Cure), widgets.Style{})
		reason.SetText(i18n.T(r.Reason))
		origin.SetText(text.Short(r.Source, 24) + " · " + i18n.When(r.LastAt) + " · ×" + i18n.Number(r.Count))
		excerpt.Set(text.Line(r.Excerpt), widgets.Style{Color: widgets.Faint, Mono: true})
	}
}
