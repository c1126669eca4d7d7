package window

import (
	"fyne.io/fyne/v2"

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
	v.scrolling = newScrolling(heading(i18n.T("Rejected"), i18n.T("What a backend sent that could not be used. The messages around it were kept.")),
		v.cards.Container, v.none.Container)
	return v
}

func (v *rejectedView) refresh() {
	const shown = 50
	keepFresh(v.w, &v.job, v.w.db().Rejections, func(rejections []store.Rejection) {
		v.cards.Set(rejections[:min(len(rejections), shown)])
		kit.Show(v.none.Container, len(rejections) == 0)
		v.settle()
	})
}

func newRejectionCard() (fyne.CanvasObject, func(store.Rejection)) {
	reason, origin, excerpt := kit.NewCutLine("", kit.Strong), kit.NewLine("", kit.Caption), kit.NewParagraph("", kit.Style{})
	return kit.Card(kit.Row(12, kit.Grow(reason), origin), excerpt.Container), func(r store.Rejection) {
		reason.SetText(i18n.T(r.Reason))
		origin.SetText(text.Short(r.Source, 24) + " · " + i18n.When(r.LastAt) + " · ×" + i18n.Number(r.Count))
		excerpt.Set(text.Line(r.Excerpt), kit.Style{Color: kit.Faint, Size: kit.Small, Mono: true})
	}
}
