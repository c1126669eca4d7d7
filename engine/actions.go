package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/intake"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/store"
)

var errConnected = problem.New("The product is connected", "Close it, or remove the outlet, and then forget it.")

// SetPaused stops or resumes forwarding. A paused hub still stores and
// acknowledges to backends. A hub always starts unpaused.
func (e *WorkEngine) SetPaused(paused bool) {
	e.log.Info("pause", "paused", paused)
	e.subscriptions.SetPaused(paused)
}

// Reconnect makes the named sources, or all, connect anew at once.
func (e *WorkEngine) Reconnect(names ...string) {
	for _, m := range e.sources.list() {
		if len(names) == 0 || slices.Contains(names, m.config.Name) {
			m.state.Reconnect()
		}
	}
}

// Send takes one message from the source "local", as a JSON object in the form
// that a websocket backend sends. It returns once the message is on disk; the
// receipt's Count is 1 if it was new. If ctx ends first, the message may still be stored.
func (e *WorkEngine) Send(ctx context.Context, object []byte) (store.Receipt, error) {
	var messages []store.Message
	for m, rejection := range frame.NewReader(config.Source{}).Read(string(object), frame.Envelope{}) {
		if rejection != nil {
			return store.Receipt{}, fmt.Errorf("the message is unusable: %w", rejection)
		}
		m.Source = config.LocalSource
		messages = append(messages, m)
	}
	if len(messages) != 1 {
		return store.Receipt{}, errors.New("send takes one message, with an appname and a msgid")
	}
	changed, stop := e.Watch()
	defer stop()
	if p := e.storage.failing.Load(); p != nil {
		return store.Receipt{}, p
	}
	committed := make(chan store.Receipt, 1)
	err := e.intake.Submit(ctx, intake.Delivery{Messages: messages, Committed: func(m []store.Message) { committed <- m[0].Receipt }})
	for err == nil {
		select {
		case receipt := <-committed:
			return receipt, nil
		case <-changed:
			if p := e.storage.failing.Load(); p != nil {
				err = fmt.Errorf("not stored yet: %w", p)
			}
		case <-ctx.Done():
			err = ctx.Err()
		case <-e.done:
			err = ErrNotRunning
		}
	}
	return store.Receipt{}, err
}

// Forget removes a subscription that is not connected, so that it no longer
// keeps messages from being pruned.
func (e *WorkEngine) Forget(ctx context.Context, p store.Product) error {
	err := e.subscriptions.Forget(ctx, p)
	if errors.Is(err, feed.ErrInUse) {
		return errConnected
	}
	e.prune.Raise()
	return err
}

// DeliverAgain gives a product the message with this seq once more, after all
// that it is owed now, under a new seq.
func (e *WorkEngine) DeliverAgain(ctx context.Context, p store.Product, seq int64) error {
	if err := e.db.DeliverAgain(ctx, p, seq); err != nil {
		return err
	}
	e.subscriptions.Reread()
	e.watchers.notify()
	return nil
}
