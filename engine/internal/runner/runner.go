// Package runner keeps one source connected.
package runner

import (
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
	Offline    State = "offline" // until the next attempt
)

// Status is a source's state, and what explains it.
type Status struct {
	State   State
	Since   time.Time        // when it connected, or last ceased to be connected
	Problem *problem.Problem // why it is offline, or what does not work while connected
	RetryAt time.Time
	CatchUp CatchUp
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

// Runner is the connection goroutine of one source.
type Runner struct {
	Counts intake.Counts

	hub            Hub
	source         config.Source
	checkpointName string
	checkpoint     string
	hasCheckpoint  atomic.Bool // the same, for other goroutines
	// The same for the list of missed_url.
	listCheckpointName, listCheckpoint string

	reconnect wait.Flag
	// onlyRejectedBefore carries the warning over a restart, which clears the counts.
	onlyRejectedBefore atomic.Bool
	cleared            atomic.Int64 // how many of the counted rejections the user has removed

	mu     sync.Mutex
	status Status
}

// New returns a runner that has not started.
func New(hub Hub, s config.Source) *Runner {
	return &Runner{
		hub: hub, source: s, checkpointName: checkpointName(s), listCheckpointName: listCheckpointName(s), reconnect: wait.NewFlag(),
		status: Status{State: Connecting, Since: time.Now()},
	}
}

// Run connects, and reconnects for ever, until ctx ends.
func (r *Runner) Run(ctx context.Context) {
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
func (r *Runner) Reconnect() { r.reconnect.Raise() }

// ForgetRejections ends the warning about the rejections so far.
func (r *Runner) ForgetRejections() {
	r.onlyRejectedBefore.Store(false)
	r.cleared.Store(r.Counts.Rejected.Load())
}

// Status returns how the source is doing now.
func (r *Runner) Status() Status {
	r.mu.Lock()
	status := r.status
	r.mu.Unlock()
	status.CatchUp = catchUpOf(r.source, r.hasCheckpoint.Load(), status.Problem)
	rejected := r.Counts.Rejected.Load() > r.cleared.Load() || r.onlyRejectedBefore.Load()
	if status.State == Connected && status.Problem == nil && rejected && r.Counts.New.Load()+r.Counts.Repeated.Load() == 0 {
		status.Problem = errAllRejected
	}
	return status
}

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
