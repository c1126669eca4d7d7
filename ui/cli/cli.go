// Package cli is pushpipe's command line.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/pelletier/go-toml/v2"
	"github.com/spf13/cobra"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

const (
	exitFailure   = 1
	exitWrongCall = 2
)

// Main runs the command in os.Args and returns its exit status: 0 for success, 2
// for a wrong call and 1 for any other failure. manifest is FyneApp.toml. It must
// be called from the main goroutine.
func Main(manifest []byte) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	p := &program{}
	if err := toml.Unmarshal(manifest, &p.manifest); err != nil {
		panic(err) // it is built in
	}
	command, err := p.root().ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(os.Stderr, "pushpipe:", text.Block(err.Error()))
	if _, wrong := errors.AsType[wrongCallError](err); wrong || !p.running {
		fmt.Fprintf(os.Stderr, "See `%s --help`.\n", command.CommandPath())
		return exitWrongCall
	}
	return exitFailure
}

// program is what all commands share.
type program struct {
	manifest struct {
		Details struct{ ID, Version string }
	}
	homeFlag string
	debug    bool
	home     home.Home
	running  bool // cobra has accepted the call
}

type wrongCallError struct{ error }

func wrongCall(format string, args ...any) error { return wrongCallError{fmt.Errorf(format, args...)} }

// action is the body of a command.
type action func(ctx context.Context, args []string) error

// command describes a subcommand; use shows its arguments, and args checks them.
func (p *program) command(use, short string, args cobra.PositionalArgs, run action) *cobra.Command {
	return &cobra.Command{Use: use, Short: short, Args: args, RunE: func(c *cobra.Command, args []string) (err error) {
		p.running = true
		p.home, err = home.Find(p.homeFlag)
		if err != nil {
			return err
		}
		return run(c.Context(), args)
	}}
}

// group is a command that only has subcommands.
func (p *program) group(use, short string, members ...*cobra.Command) *cobra.Command {
	c := p.command(use, short, cobra.NoArgs, func(context.Context, []string) error {
		return wrongCall("%s needs a subcommand", use)
	})
	c.AddCommand(members...)
	return c
}

// named accepts exactly these arguments, and says which one is missing.
func named(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		for i, name := range names {
			if i >= len(args) || args[i] == "" {
				return fmt.Errorf("%s is missing", name)
			}
		}
		if len(args) > len(names) {
			return fmt.Errorf("too many arguments: %d, not %d; put text with spaces in quotes", len(args), len(names))
		}
		return nil
	}
}

func (p *program) root() *cobra.Command {
	cobra.MousetrapHelpText = "" // a double-click is how the app is meant to start
	cobra.EnableCommandSorting = false
	root := p.appCommand()
	root.Version, root.SilenceErrors, root.SilenceUsage = p.manifest.Details.Version, true, true
	root.SetVersionTemplate("pushpipe {{.Version}}\n")
	root.PersistentFlags().StringVar(&p.homeFlag, "home", "", "keep config, database, log and socket in `DIR` (or set PUSHPIPE_HOME)")
	_ = root.MarkPersistentFlagDirname("home")

	section := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
		for _, c := range commands {
			c.GroupID = title
			root.AddCommand(c)
		}
	}
	section("Run", p.serveCommand(), p.demoCommand())
	section("Messages", p.listenCommand(), p.sendCommand(), p.historyCommand(), p.rejectedCommand())
	section("The running hub", append([]*cobra.Command{p.statusCommand(), p.dismissCommand()}, p.controlCommands()...)...)
	section("Set-up", p.sourceCommand(), p.configCommand(), p.signInCommand(), p.signOutCommand(),
		p.productCommand(), p.addressCommand(), p.importCommand(), p.backupCommand(), p.bugreportCommand())
	root.AddCommand(p.openCommand(), p.windowCommand(), p.manCommand())
	return root
}

func (p *program) config() config.File { return config.File(p.home.Config) }

// note tells the user something that is not data.
func note(format string, args ...any) {
	fmt.Fprintln(os.Stderr, text.Block(fmt.Sprintf(format, args...)))
}
