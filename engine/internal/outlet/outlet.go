// Package outlet delivers to programs that cannot speak the pipe protocol.
package outlet

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

var errStopped = problem.New("The outlet has stopped", "pushpipe keeps trying.")

const retryDelay = time.Second

// target is a FIFO or a command.
type target interface {
	// prepare returns an error if no message at all can be delivered.
	prepare() error
	// deliver returns nil once the program has the line. It gives up with
	// errInterrupted if wanted turns false while it waits.
	deliver(ctx context.Context, line []byte, wanted func() bool) error
	close()
}

var errInterrupted = errors.New("the delivery is no longer wanted")

// refusedError means that the program cannot deal with this one message.
type refusedError struct{ reason string }

func (e refusedError) Error() string { return e.reason }

// Product names an outlet's subscription.
func Product(o config.Outlet) store.Product {
	return store.Product{App: o.App, UID: o.UID, Name: o.Name}
}

// Subscribe makes sure that the outlet has a subscription, and that it is on disk.
func Subscribe(ctx context.Context, o config.Outlet, subscriptions *feed.Registry) error {
	f, err := hold(ctx, o, subscriptions)
	if err != nil {
		return err
	}
	f.Release()
	return subscriptions.Save(ctx)
}

func hold(ctx context.Context, o config.Outlet, subscriptions *feed.Registry) (*feed.Feed, error) {
	// A digest, since a command's arguments may hold a secret.
	digest := sha256.Sum256(fmt.Appendf(nil, "%q %q", o.FIFO, o.Exec))
	start := feed.Start{Updates: o.Updates, FromNow: o.From == config.FromNow, Outlet: hex.EncodeToString(digest[:16])}
	return subscriptions.Hold(ctx, Product(o), start)
}

// Run delivers an outlet's messages until ctx ends, and tells report what is
// wrong with the outlet, or nil.
func Run(ctx context.Context, o config.Outlet, file config.File, subscriptions *feed.Registry, report func(*problem.Problem)) {
	var t target = newCommand(o, file)
	if o.FIFO != "" {
		t = newFIFO(file.Path(o.FIFO))
	}
	defer t.close()
	for {
		err := run(ctx, o, t, subscriptions, report)
		if ctx.Err() != nil {
			return
		}
		if !errors.Is(err, errInterrupted) {
			report(problem.From(err, errStopped))
			wait.Sleep(ctx, retryDelay)
		}
	}
}

func run(ctx context.Context, o config.Outlet, t target, subscriptions *feed.Registry, report func(*problem.Problem)) error {
	f, err := hold(ctx, o, subscriptions)
	if err != nil {
		return err
	}
	defer f.Release()
	for err := t.prepare(); err != nil; err = t.prepare() {
		report(problem.From(err, errStopped))
		if !wait.Sleep(ctx, retryDelay) {
			return ctx.Err()
		}
	}
	report(nil)
	return f.Run(ctx, func(m *store.Message) error {
		err := t.deliver(ctx, feed.AppendLine(nil, m, false), func() bool { return f.Wants(m) })
		if refusal, ok := errors.AsType[refusedError](err); ok {
			return f.SetAside(ctx, m, refusal.reason)
		} else if err == nil {
			f.Ack(m.Seq)
		}
		return err
	}, func() error { return nil })
}
