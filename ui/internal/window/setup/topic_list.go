package setup

import (
	"slices"
	"strings"
	"unicode"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// topicList is the field for the topics of ntfy or MQTT. What is typed counts before it is added.
type topicList struct {
	form   *form
	source func() config.Source // for its kind
	listed []string
	typed  string

	rows  *fyne.Container
	entry *widgets.Entry
	hint  *widgets.Paragraph
}

func newTopicList(f *form, source func() config.Source, visible func() bool) *topicList {
	l := &topicList{form: f, source: source, rows: widgets.Column(widgets.GapTiny)}
	l.entry = f.newEntry("", &l.typed)
	l.entry.OnSubmitted = func(string) {
		if strings.TrimSpace(l.typed) == "" {
			f.submit.OnTapped()
		} else {
			l.add()
		}
	}
	adder := widgets.Row(widgets.GapMedium, widgets.Grow(l.entry), view.Button(i18n.T("Add"), l.add))
	f.add("subject", i18n.T("Topics"), widgets.Column(widgets.GapSmall, l.rows, adder), visible).control = l.entry
	l.hint = f.note("")
	return l
}

// topicHelp returns an example of a kind's topics, and what to know about them.
func topicHelp(kind string) (example, hint string) {
	if kind == config.MQTT {
		return "home/+/door", i18n.T("+ stands for one level, and # for all that follow.")
	}
	return "backups", i18n.T("A topic need not exist yet. On a public server, anyone who guesses its name can read it.")
}

// splitTopics takes a comma for a list. Only MQTT allows a space within a topic.
func splitTopics(kind, typed string) (topics []string) {
	separates := func(r rune) bool { return r == ',' || r == '，' || kind == config.Ntfy && unicode.IsSpace(r) }
	for _, topic := range strings.FieldsFunc(typed, separates) {
		topic = strings.TrimSpace(topic)
		if topic != "" && !slices.Contains(topics, topic) {
			topics = append(topics, topic)
		}
	}
	return topics
}

func (l *topicList) all() []string {
	isListed := func(topic string) bool { return slices.Contains(l.listed, topic) }
	return slices.Concat(l.listed, slices.DeleteFunc(splitTopics(l.source().Kind, l.typed), isListed))
}

// add is what the user asks for with the button or Enter.
func (l *topicList) add() {
	if l.form.accepts(func() error { return l.source().CheckTopics(splitTopics(l.source().Kind, l.typed)) }) {
		l.addTyped()
		l.form.env.Focus(l.entry)
	}
}

// addTyped leaves a faulty topic in the field, where it can be mended.
func (l *topicList) addTyped() {
	if s := l.source(); s.HasTopics() && s.CheckTopics(splitTopics(s.Kind, l.typed)) == nil {
		l.set(l.all())
		l.form.redraw()
	}
}

func (l *topicList) set(topics []string) {
	l.typed = ""
	setText(l.entry, "")
	l.list(topics)
}

func (l *topicList) list(topics []string) {
	example, hint := topicHelp(l.source().Kind)
	if len(topics) > 0 {
		example = i18n.T("Another topic")
	}
	l.entry.SetPlaceHolder(example)
	l.hint.Set(hint, widgets.Caption)
	l.listed, l.rows.Objects = topics, nil
	for i, topic := range topics {
		remove := widgets.NewButton(i18n.T("Remove"), nil, widget.LowImportance, func() {
			l.list(slices.Delete(slices.Clone(topics), i, i+1))
			l.form.edited()
			l.form.redraw()
			l.form.env.Focus(l.entry)
		})
		name := widgets.Pad(widgets.InnerPadding, 0, widgets.NewCutLine(text.Line(topic), widgets.Strong))
		l.rows.Objects = append(l.rows.Objects, widgets.Row(widgets.GapMedium, widgets.Grow(name), remove))
	}
	widgets.SetVisible(l.rows, len(topics) > 0)
}
