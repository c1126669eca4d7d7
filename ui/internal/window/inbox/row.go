package inbox

import (
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// messageRow is a line of the list: a message, or the heading of a day.
type messageRow struct {
	root, message, heading fyne.CanvasObject

	unread                    *widgets.Shape
	avatar                    *widgets.Avatar
	day, title, urgency, when *widgets.Line
	app, excerpt, count       *widgets.Line
}

func newMessageRow() *messageRow {
	const avatarSide = 30
	r := &messageRow{
		unread:  widgets.NewDot(widgets.Clear),
		avatar:  widgets.NewAvatar(avatarSide),
		day:     widgets.NewCutLine("", widgets.Style{Color: widgets.Faint, Size: widgets.Small, Bold: true}),
		title:   widgets.NewCutLine("", widgets.Style{}),
		urgency: widgets.NewLine("", widgets.Caption),
		when:    widgets.NewLine("", widgets.Caption),
		app:     widgets.NewLine("", widgets.Style{Color: widgets.Accent, Size: widgets.Small}),
		excerpt: widgets.NewCutLine("", widgets.Caption),
		count:   widgets.NewLine("", widgets.Caption),
	}
	upper := widgets.Row(widgets.GapMedium, widgets.Grow(r.title), r.urgency, r.when)
	lower := widgets.Row(widgets.GapMedium, r.app, widgets.Grow(r.excerpt), r.count)
	words := widgets.Column(widgets.GapTiny, upper, lower)
	r.message = widgets.Row(widgets.GapMedium, container.NewCenter(r.unread), r.avatar, widgets.Grow(words))
	r.heading = widgets.Column(widgets.GapSmall, widgets.Spacer(), r.day, widgets.Rule())
	r.heading.Hide()
	r.root = widgets.Pad(widgets.GapMedium, widgets.GapMedium-1, container.NewStack(r.message, r.heading))
	return r
}

func (r *messageRow) fillHeading(m *store.Message) {
	r.day.SetText(i18n.DayHeading(m.Time()))
	widgets.SetVisible(r.message, false)
	widgets.SetVisible(r.heading, true)
}

func (r *messageRow) fill(env *Env, m *store.Message, withApp bool) {
	const widest = 160
	widgets.SetVisible(r.message, true)
	widgets.SetVisible(r.heading, false)
	r.avatar.Set(env.State.AppLabel(m.App), env.Icons.OfMessage(m))
	title, body := text.TitleAndBody(m)
	r.title.Set(text.Short(title, widest), widgets.Style{Bold: m.Unread})
	r.excerpt.SetText(text.Short(body, widest))
	r.when.SetText(time.Unix(m.Time(), 0).Format("15:04"))
	r.app.SetText(text.Short(env.State.AppLabel(m.App), 16))
	widgets.SetVisible(r.app, withApp)
	r.count.SetText("×" + i18n.Number(m.Count))
	widgets.SetVisible(r.count, m.Count > 1)
	name, color := view.PriorityName(m.Priority)
	r.urgency.Set(name, widgets.Style{Color: color, Size: widgets.Small, Bold: true})
	widgets.SetVisible(r.urgency, m.Priority > store.PriorityDefault)
	if m.Unread {
		r.unread.Paint(widgets.Accent, "")
	} else {
		r.unread.Paint(widgets.Clear, "")
	}
}
