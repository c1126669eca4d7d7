package setup

import (
	"cmp"
	"context"
	"slices"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

func shownName(s config.Source) string { return text.Short(cmp.Or(s.Label, s.Name), 60) }

// AddTopic asks for another topic of an ntfy or MQTT source.
func AddTopic(env *Env, s config.Source) {
	var f *form
	var typed string
	f = newForm(env, i18n.T("Add a topic"), shownName(s), func() {
		add := func(topics []string) []string { return append(topics, typed) }
		f.try(i18n.T("Saving…"), func(ctx context.Context) error { return changeTopics(ctx, env, s, add) }, f.close)
	})
	entry := f.entry(i18n.T("Topic"), "", &typed, always)
	env.OpenForm(pages.Messages, f)
	env.Focus(entry)
}

// DropTopic unsubscribes from one of a source's topics, once the user has agreed.
func DropTopic(env *Env, s config.Source, topic string) {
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
