package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

func (p *program) testSourceCommand() *cobra.Command {
	var flags *sourceFlags
	var apply bool
	const summary = "Listen to a source for a few seconds, without taking a message"
	c := p.command("test [NAME | URL]", summary, cobra.MaximumNArgs(1), func(ctx context.Context, args []string) error {
		name := strings.Join(args, "")
		sources, err := p.sourcesToTest(name, flags)
		if err != nil {
			return err
		}
		if apply && flags.url != "" {
			return wrongCall("--apply changes a source of the config; add this one first, with `pushpipe source add`")
		}
		var failures []error
		for _, s := range sources {
			failures = append(failures, p.testSource(ctx, s, apply))
		}
		return errors.Join(failures...)
	})
	c.Long = "Shows what is sent and received and what each frame would become, and proposes the keys that are missing.\n" +
		"It tests a source of the config, all of them, or a URL with the flags of `source add`."
	c.Example = "  pushpipe source test office --apply\n  pushpipe source test https://push.example.com --token -"
	c.Flags().BoolVar(&apply, "apply", false, "save what it proposes")
	flags = newSourceFlags(c, detectKind)
	return c
}

func (p *program) sourcesToTest(name string, flags *sourceFlags) ([]config.Source, error) {
	c, err := p.config().Load()
	if err != nil {
		return nil, err
	}
	sources := slices.DeleteFunc(c.Sources, func(s config.Source) bool { return name != "" && s.Name != name })
	if len(sources) == 0 && strings.ContainsAny(name, "./") {
		flags.url, name = name, ""
	}
	if flags.url != "" {
		s, err := flags.source(cmp.Or(name, "test"))
		return []config.Source{s}, err
	}
	if len(sources) == 0 {
		return nil, errors.New("there is no such source; `pushpipe source list` shows them")
	}
	return sources, nil
}

var stepMarks = map[string]string{
	string(engine.StepSent): "→", string(engine.StepReceived): "←",
	string(engine.StepMessage): "    message:", string(engine.StepRejected): "    rejected:",
}

func (p *program) testSource(ctx context.Context, s config.Source, apply bool) error {
	trial := engine.TrySource(ctx, p.config(), s)
	out := os.Stdout
	if trial.Problem != nil {
		out = os.Stderr
	}
	for _, step := range trial.Steps {
		if step.Reason != nil {
			step.Text = step.Reason.Error()
		}
		fmt.Fprintln(out, stepMarks[string(step.Kind)], text.Line(strings.ReplaceAll(step.Text, "\x00", "")))
	}
	if trial.Proposal != nil {
		fmt.Fprintf(out, "Proposed:\n  %s\n", text.Block(strings.Join(s.Changes(*trial.Proposal), "\n  ")))
	}
	if trial.Proposal != nil && apply {
		if _, err := p.config().UpdateSource(trial.Proposal.Fitted()); err != nil {
			return err
		}
		return p.applyConfig(ctx, "Changed "+s.Name)
	}
	switch {
	case trial.Problem != nil:
		return fmt.Errorf("%s: %w", s.Name, trial.Problem)
	case trial.Messages == 0 && trial.Rejected > 0:
		fmt.Printf("%s: connected, but all that it has sent would be rejected\n", text.Line(s.Name))
	default:
		fmt.Printf("%s: ok\n", text.Line(s.Name))
	}
	return nil
}
