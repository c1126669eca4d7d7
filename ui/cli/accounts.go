package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

func (p *program) signInCommand() *cobra.Command {
	var token string
	const summary = "Connect a source for an account"
	c := p.command("sign-in SOURCE ACCOUNT --token -", summary, named("SOURCE", "ACCOUNT"), func(ctx context.Context, args []string) error {
		if err := readSecret(&token); err != nil {
			return err
		}
		if err := engine.OpSignIn.Do(ctx, p.hub(), engine.SignInArgs{Source: args[0], Account: args[1], Token: token}); err != nil {
			return err
		}
		note("Signed in %s. `pushpipe status` shows whether the backend takes the token.", text.Line(args[1]))
		return nil
	})
	c.Flags().StringVar(&token, "token", "", "the account's token; - reads it from stdin, which keeps it out of the shell's history")
	_ = c.MarkFlagRequired("token")
	return c
}

func (p *program) signOutCommand() *cobra.Command {
	var purge bool
	const summary = "End an account's connection, and forget its token"
	c := p.command("sign-out SOURCE ACCOUNT", summary, named("SOURCE", "ACCOUNT"), func(ctx context.Context, args []string) error {
		if err := engine.OpSignOut.Do(ctx, p.hub(), engine.SignOutArgs{Source: args[0], Account: args[1], Purge: purge}); err != nil {
			return err
		}
		note("%s is signed out.", text.Line(args[1]))
		return nil
	})
	c.Flags().BoolVar(&purge, "purge", false, "also remove its cursor, session, messages, files and rejected input, for good")
	return c
}

func printAccounts(accounts []engine.AccountStatus) error {
	if len(accounts) == 0 {
		return nil
	}
	fmt.Println()
	t := newTable("ACCOUNT", "SOURCE", "STATE", "SINCE")
	for _, a := range accounts {
		t.add(a.Account, a.Source, a.State, moment(a.Since))
	}
	err := t.flush()
	for _, a := range accounts {
		printProblem(text.Origin(a.Source, a.Account), a.Problem, a.RetryAt)
	}
	return err
}
