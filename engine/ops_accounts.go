package engine

import (
	"context"
	"errors"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/runner"
	"github.com/pushpipe/pushpipe/store"
)

// The operations on the accounts of a source.
var (
	// OpSignIn keeps an account's token, and connects it. It does not wait for the backend.
	OpSignIn = newCommand("sign_in", writes|slow, (*WorkEngine).signIn).withWire(signInForm)
	// OpSignOut forgets an account's token, and returns once its connection has
	// ended. An account that is signed out already can still be purged.
	OpSignOut = newCommand("sign_out", writes|slow, (*WorkEngine).signOut).withWire(signOutForm)
)

var (
	errUnknownSource = problem.New("No source has this name", "`pushpipe source list` shows their names.")
	errNoAccounts    = problem.New("The source has no accounts", "Set accounts = true for it in config.toml.")
)

// SignInArgs is the arguments of [OpSignIn].
type SignInArgs struct{ Source, Account, Token string }

// SignOutArgs is the arguments of [OpSignOut].
type SignOutArgs struct {
	Source, Account string
	// Purge also removes the account's cursor, messages, files and rejected input.
	Purge bool
}

func (e *WorkEngine) signIn(ctx context.Context, args SignInArgs) error {
	return e.withAccounts(args.Source, func(s config.Source, r *runner.Runner) error {
		if err := s.CheckAccount(args.Account); err != nil {
			return err
		}
		return r.SignIn(ctx, args.Account, args.Token)
	})
}

func (e *WorkEngine) signOut(ctx context.Context, args SignOutArgs) error {
	return e.withAccounts(args.Source, func(_ config.Source, r *runner.Runner) error {
		// The source's own limits do not count, since an edit may have changed them after the sign-in.
		if err := (config.Source{}).CheckAccount(args.Account); err != nil {
			return err
		}
		if args.Purge {
			return r.SignOut(ctx, args.Account, e.purge)
		}
		return r.SignOut(ctx, args.Account, nil)
	})
}

// withAccounts calls do for a source that has accounts, and again if an edit of the config restarts that meanwhile.
func (e *WorkEngine) withAccounts(name string, do func(config.Source, *runner.Runner) error) error {
	for e.running.Err() == nil {
		s, r := e.findSource(name)
		if !s.Accounts {
			// A product's installer may have added it a moment ago.
			err := e.reload()
			s, r = e.findSource(name)
			if err != nil && !s.Accounts {
				return err
			}
		}
		switch {
		case r == nil:
			return errUnknownSource.With(name)
		case !s.Accounts:
			return errNoAccounts.With(name)
		}
		if err := do(s, r); !errors.Is(err, runner.ErrStopped) {
			return err
		}
	}
	return ErrNotRunning
}

func (e *WorkEngine) findSource(name string) (config.Source, *runner.Runner) {
	e.reloading.Lock()
	defer e.reloading.Unlock()
	for _, w := range e.sources.List() {
		if w.Config.Name == name {
			return w.Config, w.State
		}
	}
	return config.Source{}, nil
}

// purge removes what an account has left. Its connection has ended.
func (e *WorkEngine) purge(ctx context.Context, p store.Purge) error {
	// The acks decide which messages are owed.
	if err := e.subscriptions.Save(ctx); err != nil {
		return err
	}
	return e.files.Purge(ctx, store.Query{Source: p.Source, UID: p.Account}, func() error {
		err := e.db.Purge(ctx, p)
		// Even after a failure, some messages may be gone, and no cache may keep them.
		e.subscriptions.Reread()
		e.arrived.Raise() // the search index may have been emptied
		// The intake outlives the source, so this wait can do without ctx.
		return errors.Join(err, e.intake.ForgetKeys(context.WithoutCancel(ctx)))
	})
}
