package inbox

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// detailData is all that the detail shows of a message, read in the background.
type detailData struct {
	message    store.Message
	search     string // whose words are marked
	body       document
	file       localFile
	revisions  []store.Message
	deliveries []store.Delivery
	announced  store.Announcement
	presses    []store.Press
}

const revisionsShown = 20

// readDetail reads the newest revision of a message, or nothing if it is deleted
// or withdrawn. If that revision is already shown, it reuses the parsed text and the file.
func readDetail(ctx context.Context, env *Env, seq int64, search string, shown detailData) (o detailData, err error) {
	o.revisions, err = env.Store.Revisions(ctx, seq, revisionsShown+1)
	if err != nil {
		return o, err
	}
	if len(o.revisions) > 0 {
		seq, o.revisions = o.revisions[0].Seq, o.revisions[1:]
	}
	o.message, err = env.Store.Message(ctx, seq)
	if errors.Is(err, store.ErrNotFound) || o.message.Outdated {
		return detailData{}, nil
	} else if err != nil {
		return o, err
	}
	o.message = o.message.Readable()
	if seq == shown.message.Seq {
		o.body, o.file = shown.body, shown.file
	} else {
		o.body.sheets = bodySheets(&o.message)
	}
	if !o.file.exists {
		o.file = readLocalFile(engine.FilesOf(env.Home, &o.message))
	}
	o.search = search
	if seq != shown.message.Seq || search != shown.search || o.file.exists != shown.file.exists {
		o.body.findFirstHit(search)
		o.file.text.findFirstHit(search)
	}
	o.presses, err = env.Store.Presses(ctx, seq)
	if err != nil {
		return o, err
	}
	outcomes, err := env.Store.Announcements(ctx, seq, seq)
	if err != nil {
		return o, err
	}
	o.announced = outcomes[seq]
	o.deliveries, err = env.Store.Deliveries(ctx, seq, time.Now())
	return o, err
}

func bodySheets(m *store.Message) [][]text.Part {
	if m.Body == "" || m.File != nil && m.Body == m.File.Name { // the name stands under the file
		return nil
	}
	sheets := text.Sheets(m.Body, m.Markdown)
	if pictures, _ := text.Tags(m); m.Title == "" && len(sheets) > 0 && pictures != "" {
		sheets[0][0].Spans = slices.Insert(sheets[0][0].Spans, 0, text.Span{Text: pictures})
	}
	return sheets
}

// rich returns text with working links and marked hits. Only one such text has a selection at a time.
func (d *detail) rich(style widgets.Style, spans ...text.Span) *widgets.Rich {
	r := widgets.NewRich(style, spans...)
	r.Mark(store.SplitWords(d.search))
	r.OnLink = d.env.Desktop.OpenLink
	r.OnSelected = func(selection string) {
		if d.selectedIn != nil && d.selectedIn != r {
			d.selectedIn.Deselect()
		}
		d.selectedIn, d.selection = r, selection
	}
	return r
}

// messageContent returns the open message's title, body, attachment, link and tags.
func (d *detail) messageContent() []fyne.CanvasObject {
	m, env := &d.message, d.env
	env.CheckFonts(m.Title + text.Start(m.Body, 16<<10))
	app := widgets.NewCutLine(text.Short(env.State.AppLabel(m.App), 200), widgets.Style{Color: widgets.Accent, Size: widgets.Small, Bold: true})
	app.Mark(store.SplitWords(d.search))
	origin := widgets.Row(widgets.GapMedium, widgets.Grow(app), widgets.NewLine(i18n.Moment(m.Time()), widgets.Caption))
	head := widgets.Column(widgets.GapTiny, origin)
	if title, _ := text.Words(m); title != "" {
		head.Add(d.rich(widgets.Title, text.Span{Text: title}))
	}
	parts := []fyne.CanvasObject{head, newReader(d, d.body).Container}
	parts = append(parts, d.markdownPicture()...)
	if m.HasAttachment() {
		parts = append(parts, d.attachment()...)
	}
	if m.URL != "" {
		link := d.rich(widgets.Muted, text.Span{Text: text.Short(m.URL, 200), Link: m.URL})
		parts = append(parts, widgets.Row(widgets.GapMedium, widgets.Top(widget.NewIcon(theme.MailForwardIcon())), widgets.Grow(link)))
	}
	if _, tags := text.Tags(m); len(tags) > 0 {
		parts = append(parts, d.rich(widgets.Caption, text.Span{Text: i18n.T("Tags") + "  " + text.Short(strings.Join(tags, ", "), 1000)}))
	}
	return parts
}
