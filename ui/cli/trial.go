package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

func (p *program) testSourceCommand() *cobra.Command {
	var flags *sourceFlags
	var apply bool
	const summary = "Listen to a source, without taking a message"
	c := p.command("test [NAME | URL]", summary, cobra.MaximumNArgs(1), func(ctx context.Context, args []string) error {
		name := strings.Join(args, "")
		sources, err := p.sourcesToTest(name, flags)
		if err != nil {
			return err
		}
		if apply && flags.url != "" {
			return wrongCall("--apply changes a source of the config; add this one first, with `pushpipe source add`")
		}
		var options engine.TrialOptions
		// With no store, or one that needs an upgrade, the test goes by what it sees itself.
		if db, err := store.OpenReadOnly(ctx, p.home.Database()); err == nil {
			defer db.Close()
			if flags.url == "" {
				options.Store = db
			}
		}
		if len(sources) == 1 && isTerminal(os.Stdin) && isTerminal(os.Stdout) {
			options.Wait, options.Stop = true, ctx.Done()
			ctx = context.WithoutCancel(ctx) // Ctrl-C ends only the listening
		}
		var failures []error
		for _, s := range sources {
			failures = append(failures, p.testSource(ctx, s, options, apply))
		}
		return errors.Join(failures...)
	})
	c.Long = "Shows what is sent and received and what each frame would become, and proposes the keys that are missing.\n" +
		"On a terminal it waits for a first message until Ctrl-C; from a script it listens for three seconds.\n" +
		"It tests a source of the config, all of them, or a URL with the flags of `source add`."
	c.Example = "  pushpipe source test office --apply\n  pushpipe source test https://push.example.com --token -"
	c.Flags().BoolVar(&apply, "apply", false, "save what it proposes")
	flags = newSourceFlags(c, detectKind)
	return c
}

func (p *program) sourcesToTest(name string, flags *sourceFlags) ([]config.Source, error) {
	c, err := p.usableConfig()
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
	if name != "" && sources[0].Kind == config.WebSocket && sources[0].Protocol == "" {
		sources[0].Subject = flags.typed["subject"]() // a channel, for the proposal to subscribe to
	}
	return sources, nil
}

var stepMarks = map[string]string{
	string(engine.StepSent): "→", string(engine.StepReceived): "←",
	string(engine.StepMessage): "    message:", string(engine.StepRejected): "    rejected:",
}

func printSteps(out io.Writer, steps []engine.Step) {
	for _, step := range steps {
		if step.Reason != nil {
			step.Text = step.Reason.Error()
		}
		fmt.Fprintln(out, stepMarks[string(step.Kind)], text.Line(strings.ReplaceAll(step.Text, "\x00", "")))
	}
}

func (p *program) testSource(ctx context.Context, s config.Source, options engine.TrialOptions, apply bool) error {
	printed, connected := 0, false
	if options.Wait {
		options.Progress = func(trial engine.Trial) {
			printSteps(os.Stdout, trial.Steps[printed:])
			if trial.Connected && !connected {
				note("Connected. Waiting for a first message; Ctrl-C stops.")
			}
			printed, connected = len(trial.Steps), trial.Connected
		}
	}
	trial := engine.TrySourceWith(ctx, p.config(), s, options)
	out := os.Stdout
	if trial.Problem != nil {
		out = os.Stderr
	}
	printSteps(out, trial.Steps[printed:])
	if trial.Proposal != nil {
		fmt.Fprintf(out, "Proposed:\n  %s\n", text.Block(strings.Join(s.Changes(*trial.Proposal), "\n  ")))
		for _, line := range engine.ProposalNotes(s, *trial.Proposal) {
			fmt.Fprintln(out, line)
		}
	}
	if trial.Warning != nil {
		note("%s: warning: %s", text.Line(s.Name), text.Line(trial.Warning.Error()))
	}
	if trial.Problem == nil {
		fmt.Printf("%s: %s. %s.\n", text.Line(s.Name), verdict(trial), trial.CatchUp.Line())
	}
	if trial.Proposal != nil && apply {
		if trial.Problem != nil {
			note("%s: %s", text.Line(s.Name), text.Line(trial.Problem.Error()))
		}
		if _, err := p.config().UpdateSource(trial.Proposal.Fitted()); err != nil {
			return err
		}
		return p.applyConfig(ctx, "Changed "+s.Name)
	}
	if trial.Problem != nil {
		return fmt.Errorf("%s: %w", s.Name, trial.Problem)
	}
	return nil
}

// verdict is for a source that is connected. Scripts look for the "ok" at its start.
func verdict(trial engine.Trial) string {
	switch {
	case trial.Messages == 1:
		return "ok, read 1 message"
	case trial.Messages > 1:
		return fmt.Sprintf("ok, read %d messages", trial.Messages)
	case trial.Rejected > 0:
		return "connected, but all that it has sent would be rejected"
	case trial.RejectedBefore:
		return "connected, but nothing received yet, and all that it sent before was rejected"
	}
	return "ok, connected, but nothing received yet"
}
