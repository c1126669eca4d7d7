package window

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/kit"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// messageRow is a message in the list.
type messageRow struct {
	root                               fyne.CanvasObject
	unread                             *kit.Shape
	title, urgency, when, app, excerpt *kit.Line
	count                              *kit.Line
}

func newMessageRow() *messageRow {
	r := &messageRow{
		unread: kit.NewDot(kit.Clear), title: kit.NewCutLine("", kit.Style{}), urgency: kit.NewLine("", kit.Caption), when: kit.NewLine("", kit.Caption),
		app: kit.NewLine("", kit.Style{Color: kit.Accent, Size: kit.Small}), excerpt: kit.NewCutLine("", kit.Caption), count: kit.NewLine("", kit.Caption),
	}
	r.root = kit.Pad(9, 7, kit.Row(8, container.NewCenter(r.unread), kit.Grow(kit.Column(2,
		kit.Row(8, kit.Grow(r.title), r.urgency, r.when), kit.Row(8, r.app, kit.Grow(r.excerpt), r.count)))))
	return r
}

func (r *messageRow) fill(m *store.Message, withApp bool) {
	const widest = 160
	title, body := text.TitleAndBody(m)
	r.title.Set(text.Short(title, widest), kit.Style{Bold: m.Unread})
	r.excerpt.SetText(text.Short(body, widest))
	r.when.SetText(i18n.When(m.First))
	r.app.SetText(text.Short(m.App, 16))
	kit.Show(r.app, withApp)
	r.count.SetText("×" + i18n.Number(m.Count))
	kit.Show(r.count, m.Count > 1)
	name, color := priorityName(m.Priority)
	r.urgency.Set(name, kit.Style{Color: color, Size: kit.Small, Bold: true})
	kit.Show(r.urgency, m.Priority > store.PriorityDefault)
	if m.Unread {
		r.unread.Paint(kit.Accent, "")
	} else {
		r.unread.Paint(kit.Clear, "")
	}
}

func priorityName(priority int) (string, fyne.ThemeColorName) {
	switch {
	case priority >= store.PriorityUrgent:
		return i18n.T("Urgent"), kit.Bad
	case priority > store.PriorityDefault:
		return i18n.T("High"), kit.Caution
	case priority == store.PriorityDefault:
		return i18n.T("Normal"), kit.Ink
	case priority > store.PrioritySilent:
		return i18n.T("Low"), kit.Ink
	}
	return i18n.T("Silent"), kit.Ink
}
