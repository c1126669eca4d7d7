package setup

import (
	"slices"
	"strings"

	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// readyView is the last step: what is subscribed, how to send a first message, and whether one has come.
type readyView struct {
	*form
	source  string
	topics  []string
	saved   bool // the window's copy of the config has had the topics
	state   *widgets.StatusDot
	problem *widgets.Paragraph
}

func showReady(env *Env, s config.Source, topics []string, warning string) {
	v := &readyView{source: s.Name, topics: topics, state: widgets.NewStatusDot(widgets.Style{}), problem: widgets.NewParagraph("", widgets.Style{})}
	v.form = newForm(env, i18n.T("Subscribed"), shownName(s), func() { v.close() })
	v.cancel.Hide()
	v.submit.SetLabel(i18n.T("Show the messages"))

	how, line := firstMessage(s, topics)
	var copyLine *widgets.Button
	copyLine = widgets.NewButton(i18n.T("Copy"), theme.ContentCopyIcon(), widget.MediumImportance, func() {
		env.Desktop.Copy(line)
		copyLine.SetLabel(i18n.T("Copied"))
	})
	v.column.Add(widgets.Card(widgets.Wrapped(subscribed(s, topics), widgets.Strong), v.state.Container, v.problem.Container))
	v.column.Add(widgets.Column(widgets.GapSmall, widgets.NewCutLine(i18n.T("Send a first message"), widgets.Title), widgets.Wrapped(how, widgets.Muted)))
	v.column.Add(widgets.Card(widgets.Wrapped(line, widgets.Style{Mono: true}), widgets.Left(copyLine)))
	v.column.Add(widgets.Wrapped(warning, widgets.Caption))
	env.OpenForm(pages.Messages, v)
	v.redraw()
	env.Focus(copyLine)
}

func subscribed(s config.Source, topics []string) string {
	switch {
	case len(topics) > 0:
		return text.Block(strings.Join(topics, "\n"))
	case s.Kind == config.Gotify:
		return i18n.T("All of this user's applications, also those made later")
	case s.Subject != "":
		return text.Block(s.Subject)
	}
	return i18n.T("All that the server sends")
}

// dropped reports whether the user has since dropped all of the topics.
func (v *readyView) dropped() bool {
	has := slices.ContainsFunc(v.env.State.Config().Sources, func(s config.Source) bool {
		return s.Name == v.source && slices.ContainsFunc(s.Topics(), func(topic string) bool { return slices.Contains(v.topics, topic) })
	})
	v.saved = v.saved || has
	return v.saved && !has
}

func (v *readyView) Refresh() {
	if v.dropped() {
		v.close()
		return
	}
	sources := v.env.State.Status().Sources
	color, words, problem := widgets.Caution, i18n.T("Connecting…"), ""
	if i := slices.IndexFunc(sources, func(s engine.SourceStatus) bool { return s.Name == v.source }); i >= 0 {
		s := sources[i]
		switch {
		case s.Problem != nil:
			color, words, problem = widgets.Bad, i18n.SourceState(s), i18n.Error(s.Problem)
		case s.State != engine.Connected:
			words = i18n.SourceState(s)
		case s.New > 0:
			color, words = widgets.Good, i18n.Tf("It works. Messages seen: %s", i18n.Number(s.New))
		default:
			color, words = widgets.Good, i18n.T("Connected. Waiting for a first message…")
		}
	}
	v.state.Set(color, words)
	v.problem.Set(problem, widgets.Style{})
	v.Relayout()
}
