// Package launch starts closed products that have asked for it.
package launch

import (
	"context"
	"log/slog"
	"os"
	"os/exec"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/detach"
	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

var (
	errCannotStart = problem.New("The product cannot be started",
		"Start it by hand once, so that it gives its command again. pushpipe keeps trying, ever more slowly.")
	errNeverSubscribed = problem.New("The product was started, and did not take its messages",
		"Start it by hand to see why. pushpipe keeps trying, ever more slowly.")
	errNoAck = problem.New("The product ended before it acknowledged its messages",
		"Start it by hand to see why. pushpipe keeps trying, ever more slowly.")
)

const (
	// A product has this long to acknowledge a message, and three times as long after each failed start.
	firstBackoff = 10 * time.Second
	maxBackoff   = time.Hour
	// Messages and acks can come very fast, so checks are at least this far apart.
	minInterval = 100 * time.Millisecond
)

// Launcher watches the subscriptions whose products want to be started.
type Launcher struct {
	DB            *store.DB
	Subscriptions *feed.Registry
	Log           *slog.Logger
	Address       string // of the pipe
	Changed       func()

	// idleAt has, for subscriptions that were owed nothing, their Version at that check. Only Run uses it.
	idleAt map[int64]int64

	mu       sync.Mutex
	attempts map[int64]*attempt // by subscription
}

// attempt is a start after which the product has not acknowledged a message yet.
type attempt struct {
	acked   int64 // its last ack at the start
	backoff time.Duration
	retryAt time.Time
	failure *problem.Problem // set if the command could not be run
}

// Run works until ctx ends. changed is ready whenever a product may be owed something new.
func (l *Launcher) Run(ctx context.Context, changed <-chan struct{}) {
	var due <-chan time.Time
	for {
		select {
		case <-changed:
		case <-due:
		case <-ctx.Done():
			return
		}
		due = nil
		if next := l.startDue(ctx, time.Now()); !next.IsZero() {
			due = time.After(time.Until(next))
		}
		wait.Sleep(ctx, minInterval)
	}
}

// startDue starts the products that are due, and returns when one is next, if any.
func (l *Launcher) startDue(ctx context.Context, now time.Time) (next time.Time) {
	idleAt := map[int64]int64{}
	for _, s := range l.Subscriptions.States() {
		if s.WhenClosed != pipe.Launch || s.LaunchOff || s.Held || l.Subscriptions.Paused() {
			continue
		}
		if version, idle := l.idleAt[s.ID]; idle && version == s.Version {
			idleAt[s.ID] = version
			continue
		}
		owed, err := l.DB.HasBacklog(ctx, s.Subscription, now)
		if err != nil {
			continue
		}
		if !owed {
			idleAt[s.ID] = s.Version
			l.endBackoff(s)
			continue
		}
		if again := l.startIfDue(s, now); next.IsZero() || again.Before(next) {
			next = again
		}
	}
	l.idleAt = idleAt
	return next
}

func (l *Launcher) endBackoff(s feed.State) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.attempts[s.ID] != nil {
		delete(l.attempts, s.ID)
		l.Changed()
	}
}

func (l *Launcher) startIfDue(s feed.State, now time.Time) (again time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.attempts == nil {
		l.attempts = map[int64]*attempt{}
	}
	t := l.attempts[s.ID]
	switch {
	case t == nil || s.Acked > t.acked:
		t = &attempt{acked: s.Acked, backoff: firstBackoff}
		l.attempts[s.ID] = t
	case now.Before(t.retryAt):
		return t.retryAt
	default:
		t.backoff = min(3*t.backoff, maxBackoff)
	}
	t.retryAt, t.failure = now.Add(t.backoff), nil
	if err := l.Start(s, ""); err != nil {
		t.failure = problem.From(err, errCannotStart)
	}
	l.Changed()
	return t.retryAt
}

// Problem says why a closed product does not get its messages, if it was to be started.
func (l *Launcher) Problem(s feed.State) *problem.Problem {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch t := l.attempts[s.ID]; {
	case t == nil || s.Held || s.LaunchOff || s.WhenClosed != pipe.Launch || s.Acked > t.acked:
		return nil
	case t.failure != nil:
		return t.failure
	case s.Sent > s.Acked:
		return errNoAck
	case t.backoff > firstBackoff:
		return errNeverSubscribed
	}
	return nil
}

// Start runs a product's own command, with no shell and nothing of a message. The
// product outlives the hub. token is the desktop's proof of a click, if there was one.
func (l *Launcher) Start(s feed.State, token string) error {
	command := s.Command()
	cmd := exec.CommandContext(context.Background(), command[0], command[1:]...)
	cmd.Env = append(os.Environ(), "PUSHPIPE_ADDRESS="+l.Address, "XDG_ACTIVATION_TOKEN="+token, "DESKTOP_STARTUP_ID="+token)
	cmd.SysProcAttr = detach.Attributes()
	if err := cmd.Start(); err != nil {
		l.Log.Warn("cannot start a product", "appname", s.App, "error", err)
		return errCannotStart.With(err.Error())
	}
	l.Log.Info("started a product", "appname", s.App, "pid", cmd.Process.Pid)
	go func() { _ = cmd.Wait() }() // or it would stay a zombie
	return nil
}
