// Package runner keeps one source connected.
package runner

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/intake"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

var errAllRejected = problem.New("All that it has sent was rejected", "The Rejected page and `pushpipe rejected` give the reason and its cure.")

// A connection that brought nothing new must last this long to reset the backoff.
const stableAfter = 10 * time.Second

// State is how a source is doing.
type State string

// The states of a source.
const (
	Connecting State = "connecting"
	Connected  State = "connected"
	Offline    State = "offline"    // until the next attempt
	SignedOut  State = "signed_out" // it has accounts, and none is signed in
)

// Status is a source's state, and what explains it.
type Status struct {
	State   State
	Since   time.Time        // when it connected, or last ceased to be connected
	Problem *problem.Problem // why it is offline, or what does not work while connected
	RetryAt time.Time
	CatchUp CatchUp

	Account  string   // whose connection this is, if anyone's
	Accounts []Status // of a source that has accounts, by name
}

// Hub is what runners share.
type Hub struct {
	File    config.File
	DB      *store.DB
	Intake  *intake.Intake
	Log     *slog.Logger
	Changed func()
	ID      string // a stable name for this hub
}

// Runner is the connection goroutine of one source, or of one of its accounts.
type Runner struct {
	Counts intake.Counts

	hub            Hub
	source         config.Source
	configWarning  *problem.Problem
	checkpointName string
	checkpoint     string
	hasCheckpoint  atomic.Bool // the same, for other goroutines
	// The same for the list of missed_url.
	listCheckpointName, listCheckpoint string

	accounts *accounts // set if it only runs a runner for each account

	reconnect wait.Flag
	newToken  wait.Flag // ends a wait, and leaves a connection alone
	// onlyRejectedBefore carries the warning over a restart, which clears the counts.
	onlyRejectedBefore atomic.Bool
	cleared            atomic.Int64 // how many of the counted rejections the user has removed

	mu     sync.Mutex
	status Status
}

// New returns a runner that has not started.
func New(hub Hub, s config.Source) *Runner {
	r := &Runner{
		hub: hub, source: s, checkpointName: checkpointName(s), listCheckpointName: listCheckpointName(s), reconnect: wait.NewFlag(),
		newToken: wait.NewFlag(), status: Status{State: Connecting, Since: time.Now(), Account: s.Account()}, configWarning: configWarning(s),
	}
	if s.Accounts && s.Account() == "" {
		r.accounts = newAccounts(hub, s)
	}
	return r
}

// Run connects, and reconnects for ever, until ctx ends.
func (r *Runner) Run(ctx context.Context) {
	if r.accounts != nil {
		r.accounts.run(ctx)
		return
	}
	r.checkpoint = r.loadCheckpoint(ctx)
	r.hasCheckpoint.Store(r.checkpoint != "")
	if r.source.MissedURL != "" {
		r.listCheckpoint, _ = r.hub.DB.Checkpoint(ctx, r.listCheckpointName) // without it the list starts over, which only brings repeats
	}
	r.reread(ctx)
	var backoff wait.Backoff
	for {
		r.update(func(s *Status) { s.State, s.RetryAt = Connecting, time.Time{} })
		before := r.Counts.New.Load()
		r.newToken.Lower() // the attempt reads it
		cause, requested := r.attempt(ctx)
		if ctx.Err() != nil {
			return
		}
		status := r.Status()
		if requested || status.State == Connected && (time.Since(status.Since) >= stableAfter || r.Counts.New.Load() > before) {
			backoff.Reset()
		}
		if requested {
			continue
		}
		wait := backoff.Next(cause.Wait)
		if status.Problem == nil || status.State == Connected || status.Problem.Cause != cause.Cause {
			r.hub.Log.Warn("source is offline", "source", r.source.Name, "cause", cause.Error())
		}
		r.update(func(s *Status) { s.State, s.Problem, s.RetryAt = Offline, cause, time.Now().Add(wait) })
		select {
		case <-time.After(wait):
		case <-r.reconnect:
			backoff.Reset()
		case <-r.newToken:
			backoff.Reset()
		case <-ctx.Done():
			return
		}
	}
}

func (r *Runner) attempt(ctx context.Context) (cause *problem.Problem, requested bool) {
	ctx, cancel := context.WithCancel(ctx)
	var watcher sync.WaitGroup
	watcher.Go(func() {
		requested = r.reconnect.Wait(ctx)
		cancel()
	})
	cause = withDialer(ctx, r.hub.File, r.source, func(d *dial.Dialer, redact redactor) error { return runSource(ctx, d, link{r, redact}) })
	cancel()
	watcher.Wait()
	return cause, requested
}

// Reconnect drops the connection, or ends the wait, and connects at once.
func (r *Runner) Reconnect() {
	for _, c := range r.connections() {
		c.reconnect.Raise()
	}
}

// ForgetRejections ends the warning about the rejections so far.
func (r *Runner) ForgetRejections() {
	for _, c := range r.connections() {
		c.onlyRejectedBefore.Store(false)
		c.cleared.Store(c.Counts.Rejected.Load())
	}
}

// connections lists the runners that connect: this one, or those of its accounts.
func (r *Runner) connections() []*Runner {
	if r.accounts != nil {
		return r.accounts.runners()
	}
	return []*Runner{r}
}

// Total counts what the source has brought, over all its accounts.
func (r *Runner) Total() *intake.Counts {
	if r.accounts != nil {
		return r.accounts.total()
	}
	return &r.Counts
}

// Status returns how the source is doing now.
func (r *Runner) Status() Status {
	if r.accounts != nil {
		return r.accounts.status()
	}
	r.mu.Lock()
	status := r.status
	r.mu.Unlock()
	status.CatchUp = catchUpOf(r.source, r.hasCheckpoint.Load(), status.Problem)
	rejected := r.Counts.Rejected.Load() > r.cleared.Load() || r.onlyRejectedBefore.Load()
	if status.State == Connected && status.Problem == nil && rejected && r.Counts.New.Load()+r.Counts.Repeated.Load() == 0 {
		status.Problem = errAllRejected
	}
	if status.State == Connected && status.Problem == nil {
		status.Problem = r.configWarning
	}
	return status
}

// configWarning is the first of a source's warnings, or nil.
func configWarning(s config.Source) *problem.Problem { return cmp.Or(s.Warnings()...) }

func (r *Runner) update(change func(*Status)) {
	r.mu.Lock()
	was := r.status.State
	change(&r.status)
	if (was == Connected) != (r.status.State == Connected) {
		r.status.Since = time.Now()
	}
	r.mu.Unlock()
	r.hub.Changed()
}
