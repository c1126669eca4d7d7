package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
)

func (p *program) sourceCommand() *cobra.Command {
	return p.group("source", "Add, list, remove and test connections to backends",
		p.addSourceCommand(),
		p.listCommand("List the sources in the config", p.listSources),
		p.command("remove NAME", "Remove a source; its history and seen keys stay", named("NAME"), p.removeSource),
		p.testSourceCommand())
}

func (p *program) listCommand(short string, list func(ctx context.Context, asJSON bool) error) *cobra.Command {
	var asJSON bool
	c := p.command("list", short, cobra.NoArgs, func(ctx context.Context, _ []string) error { return list(ctx, asJSON) })
	c.Flags().BoolVar(&asJSON, "json", false, "print a JSON array, with the fields that status --json has")
	return c
}

// printList prints one part of a report, so that it has that one's form and escapes.
func printList(report engine.Report, part string) error {
	list := gjson.GetBytes(report.Line(), part)
	if !list.IsArray() {
		list.Raw = "[]"
	}
	_, err := fmt.Println(list.Raw)
	return err
}

func (p *program) addSourceCommand() *cobra.Command {
	var flags *sourceFlags
	const summary = "Add a source; a running hub connects to it at once"
	var c *cobra.Command
	c = p.command("add NAME --kind KIND --url URL", summary, named("NAME"), func(ctx context.Context, args []string) error {
		// A plain WebSocket takes no subject, so the server must say what it speaks.
		if !c.Flags().Changed("kind") && !c.Flags().Changed("protocol") && c.Flags().Changed("subject") {
			flags.kind = detectKind
		}
		s, err := flags.source(args[0])
		if err != nil {
			return err
		}
		if s.Kind == "" {
			s, err = engine.DetectSource(ctx, p.config(), s)
			if err != nil {
				return err
			}
		}
		if err := p.home.Prepare(); err != nil {
			return err
		}
		inFile, err := p.config().AddSource(s)
		if err != nil {
			return err
		}
		if inFile {
			note("There is no system keyring, so the secret is in %s, which only you can read.", p.home.Config)
		}
		return p.applyConfig(ctx, "Added "+s.Name)
	})
	c.Example = `  pushpipe source add alerts --kind ntfy --url https://ntfy.example.com/alerts,backups
  pushpipe source add office --kind websocket --url wss://push.example.com/stream --token - --ack`
	flags = newSourceFlags(c, config.WebSocket)
	_ = c.MarkFlagRequired("url")
	return c
}

func (p *program) applyConfig(ctx context.Context, done string) error {
	err := engine.OpReload.Do(ctx, p.hub(), engine.None{})
	if errors.Is(err, engine.ErrNotRunning) {
		note("%s. pushpipe is not running; start the app, or `pushpipe serve`.", done)
		return nil
	} else if err == nil {
		note("%s.", done)
	}
	return err
}

// usableConfig tells of what is wrong with the config. A broken config.toml fails only if no managed source is left.
func (p *program) usableConfig() (config.Config, error) {
	c, err := p.config().Load()
	for _, fault := range slices.Concat(c.Managed.Broken, c.Managed.Clashes) {
		note("warning: %s", fault)
	}
	if err != nil && len(c.Sources) > 0 {
		note("warning: %s", err)
		return c, nil
	}
	return c, err
}

func (p *program) listSources(ctx context.Context, asJSON bool) error {
	c, err := p.usableConfig()
	if err != nil {
		return err
	}
	report, _ := engine.OpStatus.Call(ctx, p.hub(), engine.None{}) // without a hub, none has a state
	var sources []engine.SourceStatus
	for _, s := range c.Sources {
		status := engine.SourceStatus{Name: s.Name, Kind: s.Kind, URL: s.PublicURL(), State: "not running", ManagedBy: s.ManagedBy()}
		if i := slices.IndexFunc(report.Sources, func(live engine.SourceStatus) bool { return live.Name == s.Name }); i >= 0 {
			status = report.Sources[i]
		}
		sources = append(sources, status)
	}
	// The hub goes on with the last good content of a broken file.
	for _, live := range report.Sources {
		broken := slices.ContainsFunc(c.Managed.Broken, func(p *engine.Problem) bool { return p.File == live.ManagedBy })
		if broken && !slices.Contains(sources, live) {
			sources = append(sources, live)
		}
	}
	if asJSON {
		report.Sources = sources
		return printList(report, "sources")
	}
	if len(sources) == 0 {
		note("No sources. Add one with `pushpipe source add`.")
	}
	t := newTable("SOURCE", "KIND", "STATE", "URL", "")
	for _, s := range sources {
		t.add(s.Name, s.Kind, s.State, s.URL, managedMark(s))
	}
	return t.flush()
}

func managedMark(s engine.SourceStatus) string {
	if s.ManagedBy == "" {
		return ""
	}
	return "managed by " + s.ManagedBy
}

func (p *program) removeSource(ctx context.Context, args []string) error {
	if err := p.home.Prepare(); err != nil {
		return err
	}
	if err := p.config().RemoveSource(args[0]); err != nil {
		return err
	}
	return p.applyConfig(ctx, "Removed "+args[0])
}
