package setup

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

func shownName(s config.Source) string { return text.Short(cmp.Or(s.Label, s.Name), 60) }

// refusesManaged tells the user if a source is not theirs to change.
func refusesManaged(env *Env, s config.Source) bool {
	file := env.State.Config().Managed.Source(s.Name)
	if file != "" {
		env.Dialogs.Ask(i18n.T("This is managed, and cannot be changed here"), i18n.Tf("Managed by %s", text.Line(file)))
	}
	return file != ""
}

// AddTopic asks for another topic of an ntfy or MQTT source.
func AddTopic(env *Env, s config.Source) {
	if refusesManaged(env, s) {
		return
	}
	var f *form
	var typed string
	check := func() error {
		topics := splitTopics(s.Kind, typed)
		if len(topics) == 1 && slices.Contains(s.Topics(), topics[0]) {
			return faultAt("subject", i18n.T("You have this topic already."))
		}
		return s.CheckTopics(topics)
	}
	f = newForm(env, i18n.T("Add a topic"), shownName(s), func() {
		if f.job.Busy() || !f.accepts(check) {
			return
		}
		added := splitTopics(s.Kind, typed)
		f.try(i18n.T("Connecting…"), func(ctx context.Context) error { return addTopics(ctx, env, s, added) }, func() { showReady(env, s, added, "") })
	})
	f.submit.SetLabel(i18n.T("Subscribe"))
	example, hint := topicHelp(s.Kind)
	entry := f.entry("subject", i18n.T("Topic"), example, &typed, always)
	f.note(hint)
	env.OpenForm(pages.Messages, f)
	f.redraw()
	env.Focus(entry)
}

// addTopics tries them first, since one filter that a broker refuses would stop the others too.
// A server that cannot be reached is no reason to refuse.
func addTopics(ctx context.Context, env *Env, s config.Source, added []string) error {
	add := func(topics []string) []string { return slices.Concat(topics, added) }
	tried := s.WithTopics(added)
	if s.Kind == config.MQTT { // filters that overlap are subscribed as one
		tried = s.WithTopics(add(s.Topics()))
	}
	p, failed := errors.AsType[*engine.Problem](engine.CheckSource(ctx, env.Config.File, tried))
	if failed && (p.Key == "subject" || p.Key == "token") {
		return faultAt("subject", i18n.Cause(p)+"\n"+i18n.T("Choose another topic, or let this source's login read it."))
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return changeTopics(ctx, env, s, add)
}

// DropTopic unsubscribes from one of a source's topics, once the user has agreed.
func DropTopic(env *Env, s config.Source, topic string) {
	if refusesManaged(env, s) {
		return
	}
	drop := func(topics []string) []string {
		return slices.DeleteFunc(topics, func(other string) bool { return other == topic })
	}
	explanation := i18n.T("Its messages stay in the history, and no new ones come.")
	label, work := i18n.T("Unsubscribe"), func(ctx context.Context) error { return changeTopics(ctx, env, s, drop) }
	if len(drop(s.Topics())) == 0 {
		explanation += "\n" + i18n.Tf("It is the last topic of %s, so that source is removed too, with its login.", shownName(s))
		remove := func(file config.File) error { return file.RemoveSource(s.Name) }
		label, work = i18n.T("Remove"), func(ctx context.Context) error { return env.Config.Edit(ctx, remove) }
	}
	env.Dialogs.Ask(i18n.Tf("Unsubscribe from %s?", text.Short(topic, 60)), explanation,
		view.Answer{Label: label, Danger: len(s.Topics()) == 1, Do: func() { env.Runner.Change(work) }})
}

func changeTopics(ctx context.Context, env *Env, s config.Source, change func([]string) []string) error {
	return env.Config.Edit(ctx, func(file config.File) error { return file.ChangeTopics(s.Name, change) })
}
