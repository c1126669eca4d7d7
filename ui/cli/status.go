package cli

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

func (p *program) statusCommand() *cobra.Command {
	var asJSON bool
	c := p.command("status", "Show sources, products and counts", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		report, err := engine.OpStatus.Call(ctx, p.hub(), engine.None{})
		if err != nil {
			return err
		}
		if asJSON {
			_, err = os.Stdout.Write(report.Line())
			return err
		}
		return printReport(report)
	})
	c.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return c
}

func printReport(r engine.Report) error {
	state := "running"
	if r.Paused {
		state = "paused"
	}
	fmt.Printf("pushpipe is %s (pid %d, started %s)\n", state, r.PID, moment(r.Started))
	fmt.Printf("received %d, new %d, repeated %d, rejected %d, forwarded %d\n", r.Received(), r.New, r.Repeated, r.Rejected, r.Forwarded)
	if r.MutedUntil != 0 {
		fmt.Println("notifications are muted until", moment(r.MutedUntil))
	}
	for _, app := range slices.Sorted(maps.Keys(r.MutedApps)) {
		fmt.Println(text.Line(app), "is muted until", moment(r.MutedApps[app]))
	}
	for _, problem := range r.Problems() {
		fmt.Println("!", text.Line(problem.Error()))
	}
	if r.PendingRetention != nil {
		fmt.Println("!", describeRetention(*r.PendingRetention))
	}
	for _, loss := range r.Losses {
		fmt.Println("!", text.Line(describeLoss(loss)))
	}
	fmt.Println()
	if err := printSources(r.Sources); err != nil {
		return err
	}
	if err := printAccounts(r.Accounts); err != nil {
		return err
	}
	fmt.Println()
	return printProducts(r.Products)
}

func describeRetention(p engine.PendingRetention) string {
	return fmt.Sprintf("history_days = %d and key_days = %d take effect at %s, if pushpipe runs until then. "+
		"Messages that go: %d. Keys that go: %d. To keep them, raise these settings in config.toml.",
		p.HistoryDays, p.KeyDays, moment(p.Due), p.Messages, p.Keys)
}

func describeLoss(l store.Loss) string {
	span := "before " + moment(l.To)
	if l.From > 0 {
		span = "from " + moment(l.From) + " to " + moment(l.To)
	}
	what := "messages " + span + " may be lost"
	if l.OfReceipts() {
		what = "receipts " + span + " were not sent"
	}
	return fmt.Sprintf("%s: %s. %s. `pushpipe dismiss` removes this notice.", l.Source, what, l.Cause)
}

func printSources(sources []engine.SourceStatus) error {
	if len(sources) == 0 {
		fmt.Println("No sources. Add one with `pushpipe source add`.")
	}
	t := newTable("SOURCE", "KIND", "STATE", "SINCE", "NEW", "REPEATED", "REJECTED", "URL", "")
	for _, s := range sources {
		t.add(s.Name, s.Kind, s.State, moment(s.Since), number(s.New), number(s.Repeated), number(s.Rejected), s.URL, managedMark(s))
	}
	err := t.flush()
	for _, s := range sources {
		if line := s.CatchUp.Line(); line != "" { // an older hub has none
			fmt.Printf("%s: %s.\n", text.Line(s.Name), line)
		}
	}
	for _, s := range sources {
		printProblem(s.Name, s.Problem, s.RetryAt)
	}
	return err
}

// printProblem prints what is wrong with a connection, if anything.
func printProblem(name string, p *engine.Problem, retryAt int64) {
	if p == nil {
		return
	}
	retry := ""
	if retryAt > 0 {
		retry = " Next try at " + time.Unix(retryAt, 0).Format(time.TimeOnly) + "."
	}
	fmt.Println("!", text.Line(name+": "+p.Error()+retry))
}

func (p *program) controlCommands() []*cobra.Command {
	control := func(use, short string, op *engine.Op[engine.None, engine.None]) *cobra.Command {
		return p.command(use, short, cobra.NoArgs, func(ctx context.Context, _ []string) error { return op.Do(ctx, p.hub(), engine.None{}) })
	}
	return []*cobra.Command{
		control("pause", "Keep storing, but neither forward nor notify", engine.OpPause),
		control("resume", "Forward and notify again", engine.OpResume),
		p.command("reconnect", "Connect every source anew, at once", cobra.NoArgs, func(ctx context.Context, _ []string) error {
			return engine.OpReconnect.Do(ctx, p.hub(), "")
		}),
		control("quit", "Stop the hub", engine.OpQuit),
	}
}

func (p *program) addressCommand() *cobra.Command {
	return p.command("address", "Print the address of the pipe", cobra.NoArgs, func(context.Context, []string) error {
		_, err := fmt.Println(p.home.Address)
		return err
	})
}
