package window

import (
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/kit"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// messageRow is a line of the list: a message, or the heading of a day.
type messageRow struct {
	root, message, heading fyne.CanvasObject

	unread                    *kit.Shape
	avatar                    *kit.Avatar
	day, title, urgency, when *kit.Line
	app, excerpt, count       *kit.Line
}

func newMessageRow() *messageRow {
	const avatarSide = 30
	r := &messageRow{
		unread: kit.NewDot(kit.Clear), avatar: kit.NewAvatar(avatarSide), day: kit.NewCutLine("", kit.Style{Color: kit.Faint, Size: kit.Small, Bold: true}),
		title: kit.NewCutLine("", kit.Style{}), urgency: kit.NewLine("", kit.Caption), when: kit.NewLine("", kit.Caption),
		app: kit.NewLine("", kit.Style{Color: kit.Accent, Size: kit.Small}), excerpt: kit.NewCutLine("", kit.Caption), count: kit.NewLine("", kit.Caption),
	}
	upper := kit.Row(kit.GapMedium, kit.Grow(r.title), r.urgency, r.when)
	lower := kit.Row(kit.GapMedium, r.app, kit.Grow(r.excerpt), r.count)
	words := kit.Column(kit.GapTiny, upper, lower)
	r.message = kit.Row(kit.GapMedium, container.NewCenter(r.unread), r.avatar, kit.Grow(words))
	r.heading = kit.Column(kit.GapSmall, kit.Spacer(), r.day, kit.Rule())
	r.heading.Hide()
	r.root = kit.Pad(kit.GapMedium, kit.GapMedium-1, container.NewStack(r.message, r.heading))
	return r
}

func (r *messageRow) fillHeading(m *store.Message) {
	r.day.SetText(i18n.DayHeading(m.Time()))
	kit.Show(r.message, false)
	kit.Show(r.heading, true)
}

func (r *messageRow) fill(w *Window, m *store.Message, withApp bool) {
	const widest = 160
	kit.Show(r.message, true)
	kit.Show(r.heading, false)
	r.avatar.Set(w.appName(m.App), w.iconOf(m))
	title, body := text.TitleAndBody(m)
	r.title.Set(text.Short(title, widest), kit.Style{Bold: m.Unread})
	r.excerpt.SetText(text.Short(body, widest))
	r.when.SetText(time.Unix(m.Time(), 0).Format("15:04"))
	r.app.SetText(text.Short(w.appName(m.App), 16))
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
	return i18n.T("Least"), kit.Ink
}
