package inbox

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"
	"github.com/tidwall/pretty"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// detail is the open message: its content, deliveries and metadata.
type detail struct {
	view.Scrolling
	env            *Env
	inbox          *Inbox
	root           *fyne.Container
	pane           fyne.CanvasObject
	none           *view.Placeholder
	job, actionJob view.Job

	seq int64 // 0 is none
	detailData
	onLoaded   func() // called once, when the message has been loaded
	selectedIn *widgets.Rich
	selection  string

	mark, rawToggle *widgets.Button
	words, raw      *fyne.Container
	result          *widgets.Paragraph
	facts           *widgets.Repeater[fact]
	products        *widgets.Repeater[store.Delivery]
	noProducts      fyne.CanvasObject
	earlier         *widgets.Repeater[fact]
	earlierSection  fyne.CanvasObject
}

type fact struct{ name, value string }

func newDetail(v *Inbox) *detail {
	d := &detail{
		env:        v.env,
		inbox:      v,
		words:      widgets.Column(widgets.GapLarge),
		raw:        widgets.Flush(),
		none:       view.NewPlaceholder("", i18n.T("Select a message to read it and see where it went.")),
		facts:      widgets.NewRepeater(widgets.GapSmall, newFactRow),
		noProducts: widgets.Wrapped(i18n.T("No product subscribes to this message."), widgets.Muted),
	}
	d.products = widgets.NewRepeater(widgets.GapSmall, d.newDeliveryRow)
	d.earlier = widgets.NewRepeater(widgets.GapSmall, newFactRow)
	d.result = widgets.NewParagraph("", widgets.Style{})
	tool := func(label string, icon fyne.Resource, do func()) *widgets.Button {
		return widgets.NewButton(label, icon, widget.LowImportance, do)
	}
	d.mark = tool("", theme.VisibilityIcon(), func() { v.markRead(d.seq, d.message.Unread) })
	d.rawToggle = tool(i18n.T("Raw JSON"), theme.MenuExpandIcon(), func() { d.showRaw(len(d.raw.Objects) == 0) })
	section := widgets.Style{Color: widgets.Faint, Size: widgets.Small, Bold: true}
	d.earlierSection = widgets.Column(widgets.GapMedium, widgets.NewLine(i18n.T("Earlier revisions"), section), d.earlier.Container, widgets.Rule())
	delivery := widgets.Column(widgets.GapMedium, widgets.NewLine(i18n.T("Delivery"), section), d.products.Container, d.noProducts)
	rawToggle := widgets.Pad(-widgets.GapMedium, 0, widgets.Left(d.rawToggle))
	d.Scrolling = view.NewScrolling(d.words, d.result.Container, widgets.Rule(),
		d.earlierSection, delivery, widgets.Rule(), d.facts.Container, rawToggle, d.raw)
	copyText := tool(i18n.T("Copy"), theme.ContentCopyIcon(), d.copy)
	remove := tool(i18n.T("Delete"), theme.DeleteIcon(), v.deleteOpen)
	tools := widgets.Row(widgets.GapTiny, copyText, d.mark, widgets.Spacer(), remove)
	d.pane = widgets.Flush(widgets.Pad(widgets.GapMedium, widgets.GapSmall, tools), widgets.Rule(), widgets.Grow(d.Scroll))
	d.pane.Hide()
	d.root = container.NewStack(d.none.Container, d.pane)
	return d
}

// show opens the message with this seq, or none.
func (d *detail) show(seq int64) {
	d.job.Stop()
	d.seq, d.onLoaded = seq, nil
	d.result.Set("", widgets.Style{})
	d.actionJob.Stop() // this drops only the result: the hub finishes the request
	if seq == 0 {
		d.detailData = detailData{}
		d.pane.Hide()
		d.none.Show()
	}
	d.refresh()
}

func (d *detail) refresh() {
	seq, shown, env := d.seq, d.detailData, d.env
	if seq == 0 {
		return
	}
	view.Read(env.Runner, &d.job, func(ctx context.Context) (detailData, error) { return readDetail(ctx, env, seq, shown) }, func(o detailData) {
		if o.message.Seq == 0 {
			d.show(0)
			return
		}
		changed := o.message.Seq != d.message.Seq || o.file.exists != d.file.exists
		fromTop := seq != d.message.Seq
		d.detailData, d.seq = o, o.message.Seq
		d.fill(changed)
		if fromTop {
			d.Scroll.ScrollToTop()
		}
		if do := d.onLoaded; do != nil {
			d.onLoaded = nil
			do()
		}
	})
}

func (d *detail) layOutPane() {
	widgets.Relayout(d.pane)
	d.Relayout()
}

func (d *detail) fill(changed bool) {
	m := &d.message
	if m.Unread {
		d.mark.SetLabel(i18n.T("Mark read"))
	} else {
		d.mark.SetLabel(i18n.T("Mark unread"))
	}
	d.facts.Set(append([]fact{{i18n.T("Notification"), notificationOutcome(d.announced, m)}}, factsOf(m)...))
	d.products.Set(d.deliveries)
	widgets.SetVisible(d.noProducts, len(d.deliveries) == 0)
	var earlier []fact
	for _, revision := range d.revisions {
		earlier = append(earlier, fact{i18n.ShortMoment(revision.Time()), text.Summary(&revision)})
	}
	d.earlier.Set(earlier)
	widgets.SetVisible(d.earlierSection, len(earlier) > 0)
	if changed {
		d.selection = ""
		d.words.Objects = d.messageContent()
		d.showRaw(len(d.raw.Objects) > 0)
		d.none.Hide()
		d.pane.Show()
		d.root.Refresh()
		d.inbox.list.rows.Refresh()
	}
	d.layOutPane()
}

func (d *detail) showRaw(shown bool) {
	icon := theme.MenuExpandIcon()
	d.raw.Objects = nil
	if shown {
		icon = theme.MenuDropDownIcon()
		raw := strings.TrimSpace(string(pretty.Pretty([]byte(d.message.Payload))))
		copyRaw := view.Button(i18n.T("Copy JSON"), func() { d.env.Desktop.Copy(d.message.Payload) })
		const longestShown = 8 << 10 // the Copy JSON button copies all of it
		shown := d.rich(widgets.Style{Mono: true}, text.Span{Text: text.Block(text.Start(raw, longestShown))})
		d.raw.Objects = []fyne.CanvasObject{widgets.Card(shown, widgets.Left(copyRaw))}
	}
	d.rawToggle.SetIcon(icon)
	d.raw.Refresh()
	d.layOutPane()
}

func factsOf(m *store.Message) []fact {
	priority, _ := view.PriorityName(m.Priority)
	facts := []fact{
		{i18n.T("First received"), i18n.Moment(m.First)},
		{i18n.T("Last received"), i18n.Moment(m.Last)},
		{i18n.T("Times received"), i18n.Number(m.Count)},
		{i18n.T("Priority"), i18n.Number(int64(m.Priority)) + " · " + priority},
		{i18n.T("Source"), m.Source},
		{"uid", cmp.Or(m.UID, i18n.T("all"))},
		{"msgid", m.MsgID},
	}
	if m.ExpiresAt != 0 {
		facts = append(facts, fact{i18n.T("Expires"), i18n.Moment(m.ExpiresAt)})
	}
	if m.SentAt != 0 {
		facts = slices.Insert(facts, 0, fact{i18n.T("Sent"), i18n.Moment(m.SentAt)})
	}
	if _, tags := text.Tags(m); len(tags) > 0 {
		facts = slices.Insert(facts, 0, fact{i18n.T("Tags"), strings.Join(tags, ", ")})
	}
	return facts
}

func notificationOutcome(outcome store.Announcement, m *store.Message) string {
	switch outcome {
	case store.ShownAlone:
		return i18n.T("Shown")
	case store.ShownInSummary:
		return i18n.T("Shown in a summary")
	case store.NotShownTaken:
		return i18n.T("None: a product takes it")
	case store.NotShownNever:
		return i18n.T("None: the app is set to never")
	case store.NotShownLow:
		return i18n.T("None: below the app's priority")
	case store.NotShownQuiet:
		return i18n.T("None: it came in the quiet hours")
	case store.NotShownMuted:
		return i18n.T("None: notifications were muted")
	case store.NotShownSilenced:
		return i18n.T("None: it has a text that is silenced")
	case store.NotShownOff:
		return i18n.T("None: notifications are off in Windows' settings")
	case store.NotShownPolicy:
		return i18n.T("None: a group policy has turned notifications off")
	case store.NotShownGone:
	}
	if m.Expired(time.Now()) {
		return i18n.T("None: it has expired")
	}
	if m.Unread {
		return i18n.T("None yet")
	}
	return i18n.T("None on record: it was read first")
}

func newFactRow() (fyne.CanvasObject, func(fact)) {
	style := widgets.Style{Size: widgets.Small}
	name, value := widgets.NewCutLine("", widgets.Caption), widgets.NewCutLine("", style)
	const nameWidth = 100
	return widgets.Row(widgets.GapMedium, widgets.FixedWidth(nameWidth, name), widgets.Grow(value)), func(f fact) {
		name.SetText(f.name)
		value.SetText(text.Short(f.value, 200))
	}
}

func (d *detail) newDeliveryRow() (fyne.CanvasObject, func(store.Delivery)) {
	name, state, reason := widgets.NewCutLine("", widgets.Style{}), widgets.NewStatusDot(widgets.Caption), widgets.NewParagraph("", widgets.Caption)
	again := view.Button(i18n.T("Deliver again"), nil)
	words := widgets.Column(widgets.GapTiny, name, state.Container)
	top := widgets.Row(widgets.GapMedium, widgets.Grow(words), container.NewCenter(again))
	return widgets.Column(widgets.GapSmall, top, reason.Container), func(delivery store.Delivery) {
		name.SetText(text.Short(text.Product(delivery.Product), 200))
		state.Set(deliveryState(delivery.State))
		reason.Set(text.Block(delivery.Reason), widgets.Style{Color: widgets.Bad, Mono: true})
		again.OnTapped = func() {
			d.env.Runner.Change(func(ctx context.Context) error {
				return engine.OpDeliverAgain.Do(ctx, d.env.Hub, engine.DeliverAgainArgs{Product: delivery.Product, Seq: delivery.Seq})
			})
		}
		widgets.SetVisible(again, delivery.State != store.Owed)
	}
}

func deliveryState(state store.DeliveryState) (fyne.ThemeColorName, string) {
	switch state {
	case store.Acknowledged:
		return widgets.Good, i18n.T("Acknowledged")
	case store.Owed:
		return widgets.Caution, i18n.T("Still owed")
	case store.SetAside:
		return widgets.Bad, i18n.T("Set aside")
	case store.Expired:
		return widgets.Faint, i18n.T("Expired, no longer owed")
	case store.Earlier:
	}
	return widgets.Faint, i18n.T("Came before it subscribed")
}

func (d *detail) copy() {
	if d.selection != "" {
		d.env.Desktop.Copy(d.selection)
	} else if m := &d.message; m.Seq != 0 {
		parts := slices.DeleteFunc([]string{m.Title, m.Body, m.URL}, func(part string) bool { return part == "" })
		d.env.Desktop.Copy(text.Block(strings.Join(parts, "\n\n")))
	}
}

func (d *detail) openLink() {
	if link := text.WebLink(d.message.URL); link != nil {
		d.env.Desktop.OpenLink(link)
	}
}
