package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/ui/internal/demo"
	"github.com/pushpipe/pushpipe/ui/internal/desktop"
	"github.com/pushpipe/pushpipe/ui/internal/link"
)

func (p *program) appCommand() *cobra.Command {
	var hidden bool
	c := p.command("pushpipe", "The one place where pushed messages arrive", nil, func(ctx context.Context, _ []string) error {
		options := p.appOptions()
		options.Hidden = hidden
		return desktop.Run(ctx, options)
	})
	c.Long = `pushpipe holds the connections to push backends, lets each message through once,
and hands it to the local product that it is for.

With no command it starts the tray app, or raises the window of the one that is running.`
	c.Flags().BoolVar(&hidden, "hidden", false, "start in the tray, without opening the window")
	p.debugFlag(c)
	return c
}

func (p *program) appOptions() desktop.Options {
	return desktop.Options{Home: p.home, Debug: p.debug, ID: p.manifest.Details.ID, Version: p.manifest.Details.Version, Title: "pushpipe"}
}

func (p *program) debugFlag(c *cobra.Command) {
	c.Flags().BoolVar(&p.debug, "debug", false, "log each message's key, times and count")
}

// openCommand is what Windows runs for a click on a toast. Any web page can make
// such a link, so the app does no more than raise its window unless the link is signed.
func (p *program) openCommand() *cobra.Command {
	c := p.command("open LINK", "Open the message that a notification links to", named("LINK"), func(ctx context.Context, args []string) error {
		target, seq, err := link.Parse(args[0])
		if err != nil {
			return wrongCallError{err}
		}
		desktop.AllowRaise()
		err = engine.OpShow.Do(ctx, engine.Remote{Home: target}, engine.Place{Seq: seq, Link: args[0]})
		if !errors.Is(err, engine.ErrNoWindow) && (!errors.Is(err, engine.ErrNotRunning) || target.Custom) {
			return err
		}
		options := p.appOptions()
		options.Home, options.Open, options.Link = target, seq, args[0]
		return desktop.Run(ctx, options)
	})
	c.Hidden = true
	return c
}

// windowCommand is what the app runs for its window.
func (p *program) windowCommand() *cobra.Command {
	var encoded string
	var inDemo, besideServe bool
	c := p.command("window", "Be the running hub's window", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		var place engine.Place
		if err := json.Unmarshal([]byte(encoded), &place); err != nil {
			return wrongCallError{err}
		}
		if err := desktop.Available(); err != nil {
			return err
		}
		options := p.appOptions()
		if inDemo {
			options.Title, options.Demo = demoTitle, true
		}
		return desktop.RunWindow(ctx, options, place, besideServe)
	})
	c.Flags().StringVar(&encoded, "place", "{}", "where it opens")
	c.Flags().BoolVar(&inDemo, "demo", false, "the home is a throw-away one")
	c.Flags().BoolVar(&besideServe, "beside-serve", false, "the hub has no tray icon")
	c.Hidden = true
	return c
}

const demoTitle = "pushpipe demo"

func (p *program) serveCommand() *cobra.Command {
	c := p.command("serve", "Run the hub with no display", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		// The app shows a broken config in its window; here nobody would look. But what is managed must run.
		if c, err := p.config().Load(); err != nil && len(c.Sources)+len(c.Outlets) == 0 {
			return err
		}
		hub, err := engine.Start(ctx, engine.Options{
			Home: p.home, Version: p.manifest.Details.Version, Log: os.Stderr, Debug: p.debug,
			Waiting: func(cause *engine.Problem) { note("Waiting for %s: %s", p.home.Dir, cause) },
		})
		if errors.Is(err, engine.ErrRunning) {
			return fmt.Errorf("%w; stop it with `pushpipe quit`, or pass another --home", err)
		} else if err != nil {
			return err
		}
		if len(hub.Config().Sources) == 0 {
			note("No source yet. Add one with `pushpipe source add`, or in %s.", p.home.Config)
		}
		select {
		case <-ctx.Done():
		case <-hub.Stopping():
		}
		return hub.Close()
	})
	p.debugFlag(c)
	return c
}

func (p *program) demoCommand() *cobra.Command {
	var woken bool
	c := p.command("demo", "Watch a backend replay, and a product get each message once", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		if woken {
			return demo.Pager(ctx, p.home.Address)
		}
		_ = os.Unsetenv(home.ManagedVariable) // or a throw-away home would take real messages
		d, err := demo.New(ctx, os.Stdout)
		if err != nil {
			return err
		}
		defer d.Close()
		if desktop.Available() == nil {
			options := p.appOptions()
			options.Home, options.Title, options.Demo = d.Home, demoTitle, true
			options.Beside = func(ctx context.Context, hub *engine.WorkEngine) error {
				return d.Play(ctx, hub, func() { note("Look around in the window. Quit from the tray, or with Ctrl-C.") })
			}
			return desktop.Run(ctx, options)
		}
		hub, err := engine.Start(ctx, engine.Options{Home: d.Home, Version: p.manifest.Details.Version})
		if err != nil {
			return err
		}
		ctx, finish := context.WithCancel(ctx)
		defer finish()
		return errors.Join(d.Play(ctx, hub, finish), hub.Close())
	})
	c.Flags().BoolVar(&woken, "pager", false, "be the demo's closed product")
	_ = c.Flags().MarkHidden("pager")
	return c
}
