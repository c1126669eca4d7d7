package window

import (
	"context"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/kit"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

type rejectedView struct {
	scrolling
	w     *Window
	job   job
	cards *kit.Stack[store.Rejection]
	none  *placeholder
}

func newRejectedView(w *Window) *rejectedView {
	v := &rejectedView{w: w, cards: kit.NewStack(10, newRejectionCard), none: newPlaceholder(i18n.T("Nothing was rejected"), i18n.T("Every message so far was usable."))}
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
	w.ask(i18n.T("Clear all rejected input?"), i18n.T("It can then no longer become messages."), answer{label: i18n.T("Clear"), danger: true, do: remove})
}

func (v *rejectedView) refresh() {
	const shown = 50
	keepFresh(v.w, &v.job, v.w.DB.Rejections, func(rejections []store.Rejection) {
		v.cards.Set(rejections[:min(len(rejections), shown)])
		kit.Show(v.none.Container, len(rejections) == 0)
		v.settle()
	})
}

func newRejectionCard() (fyne.CanvasObject, func(store.Rejection)) {
	reason, origin, excerpt := kit.NewCutLine("", kit.Strong), kit.NewLine("", kit.Caption), kit.NewParagraph("", kit.Style{})
	cure := kit.NewParagraph("", kit.Style{})
	return kit.Card(kit.Row(12, kit.Grow(reason), origin), excerpt.Container, cure.Container), func(r store.Rejection) {
		cure.Set(i18n.T(engine.Explain(r).Cure), kit.Style{})
		reason.SetText(i18n.T(r.Reason))
		origin.SetText(text.Short(r.Source, 24) + " · " + i18n.When(r.LastAt) + " · ×" + i18n.Number(r.Count))
		excerpt.Set(text.Line(r.Excerpt), kit.Style{Color: kit.Faint, Size: kit.Small, Mono: true})
	}
}
