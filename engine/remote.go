package engine

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/homelock"
	"github.com/pushpipe/pushpipe/engine/internal/logfile"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

// ErrNotRunning means that no hub answers on the pipe.
var ErrNotRunning = pipe.ErrNotRunning

// Remote is the [Hub] of a home as another process reaches it, over the pipe. A
// call fails with [ErrNotRunning] if there is none. Unless the operation is one
// that may take long, the call gives up after 20 s, and the hub may still carry it out.
type Remote struct{ Home home.Home }

func (r Remote) invoke(ctx context.Context, c call) error { return c.remote(ctx, r) }

// RemoteOrStore is a [Remote] that also works while no hub is running, for the
// operations that need only the store. It then locks the home, and runs the same
// handler in this process.
type RemoteOrStore struct {
	Home home.Home
	// Upgrading, if set, is told how far an upgrade of the store has got, and 100 once it has ended.
	Upgrading func(percent int)
}

func (r RemoteOrStore) invoke(ctx context.Context, c call) error {
	const poll = 50 * time.Millisecond
	deadline := time.Now().Add(pipe.ReplyTimeout)
	for {
		err := c.remote(ctx, Remote{r.Home})
		if !errors.Is(err, ErrNotRunning) || c.flags&offline == 0 {
			return err
		}
		err = r.withOfflineHub(ctx, func(e *WorkEngine) error { return e.invoke(ctx, c) })
		if !errors.Is(err, ErrRunning) {
			return err
		}
		// A hub has the lock but no pipe, so it is starting or stopping.
		if time.Now().After(deadline) || !wait.Sleep(ctx, poll) {
			return fmt.Errorf("%w, but does not answer at %s; try again once it has started, or check PUSHPIPE_ADDRESS", err, r.Home.Address)
		}
	}
}

// Upgrade brings the store to the current format. It fails with [ErrRunning] if
// there is a hub, so that the format never changes under an older one.
func (r RemoteOrStore) Upgrade(ctx context.Context) error {
	return r.withOfflineHub(ctx, func(*WorkEngine) error { return nil })
}

// withOfflineHub opens a hub that has the store and the subscriptions, but no
// sources, pipe or background work. It leaves a damaged store to a real hub,
// which can tell the user what was lost.
func (r RemoteOrStore) withOfflineHub(ctx context.Context, use func(*WorkEngine) error) (err error) {
	e := newEngine(Options{Home: r.Home, Now: time.Now})
	defer func() { err = errors.Join(err, e.release()) }()
	e.lock, err = homelock.ForCommand(ctx, r.Home)
	if err != nil {
		return err
	}
	e.log = logfile.Open(r.Home.Log(), nil, false)
	e.db, err = r.openStore(ctx)
	if err != nil {
		return err
	}
	e.subscriptions = feed.NewRegistry(e.db, e.log.Logger, time.Now, e.watchers.Notify)
	if err := e.subscriptions.Load(ctx); err != nil {
		return err
	}
	if err := use(e); err != nil {
		return err
	}
	return e.subscriptions.Save(ctx)
}

func (r RemoteOrStore) openStore(ctx context.Context) (*store.DB, error) {
	if r.Upgrading == nil {
		return store.Open(ctx, r.Home.Database())
	}
	upgrading := false
	db, err := store.OpenWithProgress(ctx, r.Home.Database(), func(percent int) {
		upgrading = true
		r.Upgrading(min(percent, 99))
	})
	if upgrading {
		r.Upgrading(100)
	}
	return db, err
}
