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
	"github.com/tidwall/pretty"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// details is the folded part of the open message: its deliveries, times, ids and payload.
// It stays as the user left it from one message to the next.
type details struct {
	d                    *detail
	root, raw            *fyne.Container
	delivery, noProducts fyne.CanvasObject
	products             *widgets.Repeater[store.Delivery]
	facts                *widgets.Repeater[fact]
}

type fact struct{ name, value string }

func newDetails(d *detail) *details {
	s := &details{
		d:          d,
		raw:        widgets.Flush(),
		noProducts: widgets.Wrapped(i18n.T("No product subscribes to this message."), widgets.Muted),
		products:   widgets.NewRepeater(widgets.GapSmall, d.newDeliveryRow),
		facts:      widgets.NewRepeater(widgets.GapSmall, newFactRow),
	}
	s.delivery = widgets.Column(widgets.GapMedium, widgets.NewLine(i18n.T("Delivery"), sectionStyle), s.products.Container, s.noProducts, widgets.Rule())
	all := widgets.Column(widgets.GapMedium, s.delivery, s.facts.Container, s.fold(i18n.T("Raw JSON"), s.raw, s.fillRaw))
	s.root = s.fold(i18n.T("Details"), all, s.fill)
	return s
}

// fold hides content behind a button, and calls fill whenever that is pressed.
func (s *details) fold(label string, content *fyne.Container, fill func()) *fyne.Container {
	toggle := newTool(label, theme.MenuExpandIcon(), nil)
	toggle.OnTapped = func() {
		icon := theme.MenuDropDownIcon()
		if content.Visible() {
			icon = theme.MenuExpandIcon()
		}
		toggle.SetIcon(icon)
		widgets.SetVisible(content, !content.Visible())
		fill()
		content.Refresh()
		s.d.layOutPane()
	}
	content.Hide()
	return widgets.Column(widgets.GapMedium, widgets.Pad(-widgets.GapMedium, 0, widgets.Left(toggle)), content)
}

func (s *details) fill() {
	d := s.d
	m, hasProducts := &d.message, d.env.State.HasProducts()
	s.facts.Set(append([]fact{{i18n.T("Notification"), notificationOutcome(d.announced, m, hasProducts)}}, factsOf(m, d.env.State)...))
	s.products.Set(d.deliveries)
	widgets.SetVisible(s.noProducts, len(d.deliveries) == 0)
	widgets.SetVisible(s.delivery, hasProducts)
}

func (s *details) fillRaw() {
	s.raw.Objects = nil
	if !s.raw.Visible() {
		return
	}
	const longestShown = 8 << 10 // the Copy JSON button copies all of it
	d := s.d
	raw := strings.TrimSpace(string(pretty.Pretty([]byte(d.message.Payload))))
	copyRaw := view.Button(i18n.T("Copy JSON"), func() { d.env.Desktop.Copy(d.message.Payload) })
	shown := d.rich(widgets.Style{Mono: true}, text.Span{Text: text.Block(text.Start(raw, longestShown))})
	s.raw.Objects = []fyne.CanvasObject{widgets.Card(shown, widgets.Left(copyRaw))}
}

func factsOf(m *store.Message, state view.State) []fact {
	priority, _ := view.PriorityName(m.Priority)
	facts := []fact{
		{i18n.T("First received"), i18n.Moment(m.First)},
		{i18n.T("Last received"), i18n.Moment(m.Last)},
		{i18n.T("Times received"), i18n.Number(m.Count)},
		{i18n.T("Priority"), i18n.Number(int64(m.Priority)) + " · " + priority},
		{i18n.T("Source"), state.SourceLabel(m.Source)},
	}
	if state.HasProducts() {
		facts = append(facts, fact{"uid", cmp.Or(m.UID, i18n.T("all"))})
	} else if m.UID != "" {
		facts = append(facts, fact{i18n.T("Addressed to"), m.UID})
	}
	facts = append(facts, fact{"msgid", m.MsgID})
	if m.ExpiresAt != 0 {
		facts = append(facts, fact{i18n.T("Expires"), i18n.Moment(m.ExpiresAt)})
	}
	if m.SentAt != 0 {
		facts = slices.Insert(facts, 0, fact{i18n.T("Sent"), i18n.Moment(m.SentAt)})
	}
	return facts
}

func notificationOutcome(outcome store.Announcement, m *store.Message, hasProducts bool) string {
	switch outcome {
	case store.ShownAlone:
		return i18n.T("Shown")
	case store.ShownInSummary:
		return i18n.T("Shown in a summary")
	case store.NotShownTaken:
		if !hasProducts {
			return i18n.T("None: another program took it")
		}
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
