package inbox

import (
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"github.com/mattn/go-runewidth"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

var starIcon = theme.NewWarningThemedResource(fyne.NewStaticResource("starred.svg", []byte(
	`<svg xmlns="http://www.w3.org/2000/svg" width="24" height="24" viewBox="0 0 24 24">`+
		`<path d="M12 1.5L15.2 8.6L23 9.4L17.2 14.7L18.8 22.3L12 18.4L5.2 22.3L6.8 14.7L1 9.4L8.8 8.6Z"/></svg>`)))

// messageRow is a line of the list: a message, or the heading of a day.
type messageRow struct {
	root, message, heading, picture fyne.CanvasObject

	unread                    *widgets.Shape
	avatar                    *widgets.Avatar
	day, title, urgency, when *widgets.Line
	app, excerpt, count       *widgets.Line
	star, thumbnail           *canvas.Image
}

func newMessageRow() *messageRow {
	const avatarSide, starSide, thumbnailSide, thumbnailCorner = 30, 14, 34, 4
	r := &messageRow{
		unread:    widgets.NewDot(widgets.Clear),
		avatar:    widgets.NewAvatar(avatarSide),
		day:       widgets.NewCutLine("", widgets.Style{Color: widgets.Faint, Size: widgets.Small, Bold: true}),
		title:     widgets.NewCutLine("", widgets.Style{}),
		urgency:   widgets.NewLine("", widgets.Caption),
		when:      widgets.NewLine("", widgets.Caption),
		app:       widgets.NewLine("", widgets.Style{Color: widgets.Accent, Size: widgets.Small}),
		excerpt:   widgets.NewCutLine("", widgets.Caption),
		count:     widgets.NewLine("", widgets.Caption),
		star:      canvas.NewImageFromResource(starIcon),
		thumbnail: &canvas.Image{CornerRadius: thumbnailCorner},
	}
	r.star.FillMode = canvas.ImageFillContain
	r.star.SetMinSize(fyne.NewSquareSize(starSide))
	r.thumbnail.SetMinSize(fyne.NewSquareSize(thumbnailSide))
	r.picture = container.NewCenter(r.thumbnail)
	upper := widgets.Row(widgets.GapMedium, widgets.Grow(r.title), r.star, r.urgency, r.when)
	lower := widgets.Row(widgets.GapMedium, r.app, widgets.Grow(r.excerpt), r.count)
	words := widgets.Column(widgets.GapTiny, upper, lower)
	r.message = widgets.Row(widgets.GapMedium, container.NewCenter(r.unread), r.avatar, widgets.Grow(words), r.picture)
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

func (r *messageRow) fill(env *Env, m *store.Message, q store.Query) {
	const widest = 160
	widgets.SetVisible(r.message, true)
	widgets.SetVisible(r.heading, false)
	r.avatar.Set(env.State.AppLabel(m.App), env.Icons.OfMessage(m))
	title, body := text.TitleAndBody(m)
	words := store.SplitWords(q.Words)
	r.title.Set(text.Short(title, widest), widgets.Style{Bold: m.Unread})
	r.excerpt.SetText(text.Short(fromFirstHit(body, words), widest))
	for _, line := range []*widgets.Line{r.title, r.excerpt, r.app} {
		line.Mark(words)
	}
	widgets.SetVisible(r.star, m.Starred)
	thumbnail := env.Icons.Thumbnail(m)
	widgets.SetVisible(r.picture, thumbnail != nil)
	if thumbnail != nil && thumbnail != r.thumbnail.Image {
		r.thumbnail.Image = thumbnail
		r.thumbnail.Refresh()
	}
	r.when.SetText(time.Unix(m.Time(), 0).Format("15:04"))
	r.app.SetText(shortLabel(env.State.AppLabel(m.App), body == ""))
	widgets.SetVisible(r.app, q.App == "")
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

// shortLabel cuts an app's name to its share of a row. A topic keeps its end, which tells it from its neighbours.
func shortLabel(label string, alone bool) string {
	const longest = 400
	width := 16
	if alone {
		width = 24
	}
	label = text.Short(label, longest)
	if over := runewidth.StringWidth(label) - width; over > 0 && strings.Contains(label, "/") {
		return runewidth.TruncateLeft(label, over+1, "…")
	}
	return text.Short(label, width)
}

// fromFirstHit drops the start of a text if that would push its first hit out of a row.
func fromFirstHit(body string, words []string) string {
	const lead = 12 // characters
	hits := text.Hits(body, words)
	if len(hits) == 0 {
		return body
	}
	before := []rune(body[:hits[0].Start])
	if len(before) <= lead {
		return body
	}
	return "…" + string(before[len(before)-lead:]) + body[hits[0].Start:]
}
