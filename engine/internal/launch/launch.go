// Package launch starts closed products that have asked for it.
package launch

import (
	"context"
	"log/slog"
	"os"
	"os/exec"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

var (
	errCannotStart = problem.New("The product cannot be started",
		"Start it by hand once, so that it gives its command again. pushpipe keeps trying, ever more slowly.")
	errNoShow = problem.New("The product was started, and did not take its messages",
		"Start it by hand to see why. pushpipe keeps trying, ever more slowly.")
)

const (
	// A product has this long to subscribe, and three times as long after each miss.
	firstPatience   = 10 * time.Second
	longestPatience = time.Hour
	// Messages and acks can come very fast, and are looked at together.
	restBetween = 100 * time.Millisecond
)

// Launcher watches the subscriptions whose products want to be started.
type Launcher struct {
	DB            *store.DB
	Subscriptions *feed.Registry
	Log           *slog.Logger
	Address       string // of the pipe
	Changed       func()

	mu    sync.Mutex
	tries map[store.Product]*try
}

// try is a start after which the product has not taken a message yet.
type try struct {
	place    int64 // how far it had got
	patience time.Duration
	again    time.Time
	problem  *problem.Problem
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
		if next := l.wake(ctx); !next.IsZero() {
			due = time.After(time.Until(next))
		}
		wait.Sleep(ctx, restBetween)
	}
}

// wake starts the products that are due, and returns when one is next, if any.
func (l *Launcher) wake(ctx context.Context) (next time.Time) {
	for _, s := range l.Subscriptions.States() {
		// What it was sent and left unacknowledged must not start it again and again.
		s.Acked = max(s.Acked, s.Sent)
		if s.WhenClosed != pipe.Launch || s.LaunchOff || s.Held || l.Subscriptions.Paused() {
			continue
		}
		if owed, _, err := l.DB.Backlog(ctx, s.Subscription, time.Now()); err != nil || owed == 0 {
			continue
		}
		if again := l.startIfDue(s); next.IsZero() || again.Before(next) {
			next = again
		}
	}
	return next
}

func (l *Launcher) startIfDue(s feed.State) (again time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.tries == nil {
		l.tries = map[store.Product]*try{}
	}
	t := l.tries[s.Product]
	switch {
	case t == nil || t.place != s.Acked:
		t = &try{place: s.Acked, patience: firstPatience}
		l.tries[s.Product] = t
	case time.Now().Before(t.again):
		return t.again
	default:
		t.patience, t.problem = min(3*t.patience, longestPatience), errNoShow
	}
	t.again = time.Now().Add(t.patience)
	if err := l.Start(s, ""); err != nil {
		t.problem = problem.From(err, errCannotStart)
	}
	l.Changed()
	return t.again
}

// Problem says why a closed product does not get its messages, if it was to be started.
func (l *Launcher) Problem(s feed.State) *problem.Problem {
	l.mu.Lock()
	defer l.mu.Unlock()
	if t := l.tries[s.Product]; t != nil && !s.Held && !s.LaunchOff && t.place == max(s.Acked, s.Sent) {
		return t.problem
	}
	return nil
}

// Start runs a product's own command, with no shell and nothing of a message. The
// product outlives the hub. token is the desktop's proof of a click, if there was one.
func (l *Launcher) Start(s feed.State, token string) error {
	command := s.Command()
	cmd := exec.CommandContext(context.Background(), command[0], command[1:]...)
	cmd.Env = append(os.Environ(), "PUSHPIPE_ADDRESS="+l.Address, "XDG_ACTIVATION_TOKEN="+token, "DESKTOP_STARTUP_ID="+token)
	cmd.SysProcAttr = detached()
	if err := cmd.Start(); err != nil {
		l.Log.Warn("cannot start a product", "appname", s.App, "error", err)
		return errCannotStart.With(err.Error())
	}
	l.Log.Info("started a product", "appname", s.App, "pid", cmd.Process.Pid)
	go func() { _ = cmd.Wait() }() // or it would stay a zombie
	return nil
}
