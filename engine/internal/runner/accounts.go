package runner

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/intake"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

// ErrStopped means that a runner has stopped. After an edit of the config, another has its place.
var ErrStopped = errors.New("the source has stopped")

var errNobody = problem.New("No account is signed in, so there is no login to test with",
	"Save the source, sign in from a product or with `pushpipe sign-in`, and test again.")

// accounts runs one runner for each account that is signed in to a source.
type accounts struct {
	hub    Hub
	source config.Source
	// turn holds the source's context while it runs and no sign-in or sign-out is
	// under way. It is closed once the source has stopped.
	turn chan context.Context

	mu       sync.Mutex
	members  map[string]*member
	departed intake.Counts    // of the accounts that have signed out
	since    time.Time        // the start, or the last sign-out
	problem  *problem.Problem // why it is not known who is signed in
}

// member is the runner of one account.
type member struct {
	*Runner
	stop func() // nil until it runs; returns once it has ended
}

func newAccounts(hub Hub, s config.Source) *accounts {
	a := &accounts{hub: hub, source: s, turn: make(chan context.Context, 1), since: time.Now()}
	a.load() // so that the status never shows them as signed out
	return a
}

// load reads who is signed in, and reports whether it could. No member may be running.
func (a *accounts) load() bool {
	names, err := a.hub.File.SignedIn(a.source)
	a.mu.Lock()
	defer a.mu.Unlock()
	a.members = map[string]*member{}
	for _, name := range names {
		a.members[name] = &member{Runner: New(a.hub, a.source.ForAccount(name))}
	}
	a.problem = nil
	if err != nil {
		a.problem = problem.From(err, dial.ErrClosed)
	}
	return err == nil
}

func (a *accounts) run(ctx context.Context) {
	defer close(a.turn)
	// Read again, since the runner that this one replaces may have signed someone in or out.
	for !a.load() {
		a.hub.Changed()
		if !wait.Sleep(ctx, time.Second) {
			return
		}
	}
	for _, r := range a.runners() {
		a.start(ctx, r.source.Account())
	}
	a.hub.Changed()
	a.turn <- ctx
	<-ctx.Done()
	<-a.turn
	for _, m := range a.members { // only the holder of the turn changes them
		m.stop()
	}
}

// inTurn calls do with the source's context. The source does not end meanwhile.
func (a *accounts) inTurn(ctx context.Context, do func(running context.Context) error) error {
	a.mu.Lock()
	p := a.problem
	a.mu.Unlock()
	if p != nil {
		return p
	}
	select {
	case running, ok := <-a.turn:
		if !ok {
			return ErrStopped
		}
		defer func() { a.turn <- running }()
		return do(running)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// start runs an account's runner, or tells the running one of a new token.
func (a *accounts) start(ctx context.Context, account string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	m := a.members[account]
	if m == nil {
		m = &member{Runner: New(a.hub, a.source.ForAccount(account))}
		a.members[account] = m
	}
	if m.stop != nil {
		m.newToken.Raise()
		return
	}
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { m.Run(ctx) })
	m.stop = func() {
		cancel()
		running.Wait()
	}
}

// remove stops an account's runner, if it has one, and waits until all that it brought is on disk.
func (a *accounts) remove(ctx context.Context, account string) error {
	m := a.members[account] // only the holder of the turn changes them
	if m == nil {
		return a.hub.Intake.Flush(ctx)
	}
	m.stop()
	err := a.hub.Intake.Flush(ctx)
	a.mu.Lock()
	defer a.mu.Unlock()
	delete(a.members, account)
	addCounts(&a.departed, &m.Counts)
	a.since = time.Now()
	return err
}

// SignIn saves an account's token, and connects it. The source must have accounts.
func (r *Runner) SignIn(ctx context.Context, account, token string) error {
	return r.accounts.inTurn(ctx, func(running context.Context) error {
		if err := r.hub.File.SaveToken(r.source.ForAccount(account), token); err != nil {
			return err
		}
		r.accounts.start(running, account)
		return nil
	})
}

// SignOut forgets an account's token, and ends its connection. It then calls
// purge, if set, before the account can sign in again. The source must have accounts.
func (r *Runner) SignOut(ctx context.Context, account string, purge func(context.Context, store.Purge) error) error {
	s := r.source.ForAccount(account)
	return r.accounts.inTurn(ctx, func(context.Context) error {
		endSession := func() {}
		if purge != nil {
			endSession = New(r.hub, s).prepareSessionEnd(ctx)
		}
		if err := r.hub.File.ForgetToken(s); err != nil {
			return err
		}
		if err := r.accounts.remove(ctx, account); err != nil || purge == nil {
			return err
		}
		defer endSession()
		return purge(ctx, store.Purge{
			Source: s.Name, Account: account, CheckpointPrefix: checkpointPrefix(s), MarkPrefix: markName(source.Scope(s), ""),
		})
	})
}

// prepareSessionEnd reads the token while it is there, and returns what asks the server
// to drop the session. A purge must work offline too, so a failure is only logged.
func (r *Runner) prepareSessionEnd(ctx context.Context) (end func()) {
	const timeout = 3 * time.Second
	reading, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	s, err := r.hub.File.Resolve(reading, r.source)
	if err != nil {
		return func() {}
	}
	return func() {
		d, err := dial.New(s)
		if err != nil {
			return
		}
		d.Values.Hub = r.hub.ID
		ender, hasSession := kinds[s.Kind](d).(source.SessionEnder)
		if !hasSession {
			return
		}
		ending, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		redact := newRedactor(s)
		if err := ender.EndSession(ending, link{r, redact}); err != nil {
			r.hub.Log.Warn("the server keeps the session of a purged account", "source", s.Name, "cause", redact.all.Hide(err.Error()))
		}
	}
}

// asFirstAccount lends a test the login of an account, if the source has accounts.
func asFirstAccount(file config.File, s config.Source) (config.Source, *problem.Problem) {
	if !s.Accounts {
		return s, nil
	}
	names, err := file.SignedIn(s)
	switch {
	case err != nil:
		return s, problem.From(err, errNobody)
	case len(names) == 0:
		return s, errNobody
	}
	return s.ForAccount(names[0]), nil
}

// runners lists the accounts' runners, by name.
func (a *accounts) runners() (runners []*Runner) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(a.members)) {
		runners = append(runners, a.members[name].Runner)
	}
	return runners
}

func (a *accounts) total() *intake.Counts {
	a.mu.Lock()
	defer a.mu.Unlock()
	total := &intake.Counts{}
	addCounts(total, &a.departed)
	for _, m := range a.members {
		addCounts(total, &m.Counts)
	}
	return total
}

func addCounts(sum, more *intake.Counts) {
	sum.New.Add(more.New.Load())
	sum.Repeated.Add(more.Repeated.Load())
	sum.Rejected.Add(more.Rejected.Load())
}

// status is that of the account that does worst, so that "connected" holds for all.
func (a *accounts) status() Status {
	var all []Status
	for _, r := range a.runners() {
		all = append(all, r.Status())
	}
	if len(all) > 0 {
		worst := slices.MaxFunc(all, func(x, y Status) int { return severity(x) - severity(y) })
		worst.Account, worst.Accounts = "", all
		return worst
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	status := Status{State: SignedOut, Since: a.since, Problem: a.problem, CatchUp: catchUpOf(a.source, false, nil)}
	if a.problem != nil {
		status.State = Offline
	}
	return status
}

func severity(s Status) int {
	switch {
	case s.State != Connected && s.Problem != nil:
		return 3
	case s.State != Connected:
		return 2
	case s.Problem != nil:
		return 1
	}
	return 0
}
