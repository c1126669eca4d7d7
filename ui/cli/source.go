package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

func (p *program) sourceCommand() *cobra.Command {
	return p.group("source", "Add, list, remove and test connections to backends",
		p.addSourceCommand(),
		p.command("list", "List the sources in the config", cobra.NoArgs, p.listSources),
		p.command("remove NAME", "Remove a source; its history and seen keys stay", named("NAME"), p.removeSource),
		p.command("test [NAME]", "Connect and log in to one source or all, without taking a message", cobra.MaximumNArgs(1), p.testSources))
}

func (p *program) addSourceCommand() *cobra.Command {
	var s config.Source
	var headers, fields []string
	c := p.command("add NAME --kind KIND --url URL", "Add a source; a running hub connects to it at once", named("NAME"), func(ctx context.Context, args []string) error {
		s.Name = args[0]
		if err := complete(&s, headers, fields); err != nil {
			return err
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
	flags := c.Flags()
	flags.SortFlags = false
	flags.StringVar(&s.Kind, "kind", config.WebSocket, strings.Join(config.Kinds(), ", "))
	flags.StringVar(&s.URL, "url", "", "the backend's address")
	flags.StringVar(&s.Token, "token", "", "a bearer token; - reads it from stdin, which keeps it out of the shell's history")
	flags.StringVar(&s.TokenEnv, "token-env", "", "read the token from this environment variable")
	flags.StringVar(&s.TokenFile, "token-file", "", "read the token from this file")
	flags.StringVar(&s.User, "user", "", "log in as this user")
	flags.StringVar(&s.Password, "password", "", "the user's password; - reads it from stdin")
	flags.StringVar(&s.Heartbeat, "heartbeat", "", "ping this often (default 30s)")
	flags.StringVar(&s.Hello, "hello", "", "websocket: the first frame of each connection")
	flags.BoolVar(&s.Ack, "ack", false, "websocket: acknowledge each message once it is on disk")
	flags.StringVar(&s.App, "appname", "", "websocket, nats: for messages that name no app")
	flags.StringArrayVar(&fields, "field", nil, "websocket, nats: where a field is, as in msgid=data.id; repeat for more")
	flags.StringVar(&s.Identify, "identify", "", "websocket, nats: for messages with no id, content or arrival")
	flags.StringVar(&s.Encoding, "encoding", "", "websocket, nats: the backend's code page, such as gbk")
	flags.StringVar(&s.Domain, "domain", "", "nats: the JetStream domain")
	flags.StringVar(&s.Stream, "stream", "", "nats: the stream")
	flags.StringVar(&s.Subject, "subject", "", "nats: take only this subject")
	flags.StringVar(&s.Consumer, "consumer", "", "nats: the durable consumer's name (default: one of this desktop's own)")
	flags.StringVar(&s.CredsFile, "creds-file", "", "nats: a credentials file")
	flags.StringVar(&s.Proxy, "proxy", "", "http://host:port, socks5://host:port or none (default: HTTPS_PROXY)")
	flags.StringVar(&s.CAFile, "ca-file", "", "also trust this certificate authority")
	flags.StringVar(&s.CertFile, "cert-file", "", "a client certificate")
	flags.StringVar(&s.KeyFile, "key-file", "", "the client certificate's key")
	flags.StringArrayVar(&headers, "header", nil, "an extra header, as in 'X-Team: blue'; repeat for more")
	choices(c, "kind", config.Kinds()...)
	_ = c.MarkFlagRequired("url")
	return c
}

// complete fills in what the flags give in another form than the config's.
func complete(s *config.Source, headers, fields []string) (err error) {
	if s.Headers, err = config.ParseHeaders(strings.Join(headers, "\n")); err == nil {
		s.Fields, err = config.ParseFields(strings.Join(fields, ","))
	}
	if err == nil {
		_, err = s.Checked()
	}
	if err != nil {
		return wrongCallError{err}
	}
	return errors.Join(readSecret(&s.Token), readSecret(&s.Password), absolute(&s.TokenFile, &s.CredsFile, &s.CAFile, &s.CertFile, &s.KeyFile))
}

// absolute pins paths to the working folder: in the config they would start at its own.
func absolute(paths ...*string) (err error) {
	for _, path := range paths {
		if *path != "" && !strings.HasPrefix(*path, "~") && err == nil {
			*path, err = filepath.Abs(*path)
		}
	}
	return err
}

func readSecret(secret *string) (err error) {
	if *secret != "-" {
		return nil
	}
	var typed []byte
	if isTerminal(os.Stdin) {
		fmt.Fprint(os.Stderr, "Secret (not shown): ")
		typed, err = term.ReadPassword(int(os.Stdin.Fd()))
		fmt.Fprintln(os.Stderr)
	} else {
		typed, err = io.ReadAll(os.Stdin)
	}
	if *secret = strings.TrimRight(string(typed), "\r\n"); err == nil && *secret == "" {
		return wrongCall("stdin gave no secret")
	}
	return err
}

func (p *program) applyConfig(ctx context.Context, done string) error {
	err := p.remote().Reload(ctx)
	if errors.Is(err, engine.ErrNotRunning) {
		note("%s. pushpipe is not running; start the app, or `pushpipe serve`.", done)
		return nil
	} else if err == nil {
		note("%s.", done)
	}
	return err
}

func (p *program) listSources(ctx context.Context, _ []string) error {
	c, err := p.config().Load()
	if err != nil {
		return err
	}
	if len(c.Sources) == 0 {
		note("No sources. Add one with `pushpipe source add`.")
	}
	report, _ := p.remote().Report(ctx) // without a hub, none has a state
	t := newTable("SOURCE", "KIND", "STATE", "URL")
	for _, s := range c.Sources {
		state := "not running"
		if i := slices.IndexFunc(report.Sources, func(live engine.SourceStatus) bool { return live.Name == s.Name }); i >= 0 {
			state = report.Sources[i].State
		}
		t.add(s.Name, s.Kind, state, s.PublicURL())
	}
	return t.flush()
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

func (p *program) testSources(ctx context.Context, names []string) error {
	c, err := p.config().Load()
	if err != nil {
		return err
	}
	sources := slices.DeleteFunc(c.Sources, func(s config.Source) bool { return len(names) > 0 && s.Name != names[0] })
	if len(sources) == 0 {
		return errors.New("there is no such source; `pushpipe source list` shows them")
	}
	var failures []error
	for _, s := range sources {
		if err := engine.CheckSource(ctx, p.config(), s); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", s.Name, err))
		} else {
			fmt.Printf("%s: ok\n", text.Line(s.Name))
		}
	}
	return errors.Join(failures...)
}
