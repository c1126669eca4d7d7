// Package client connects a Go program to the pushpipe hub of the same user.
// It depends on neither Fyne nor SQLite.
package client

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
)

// The errors that end a subscription.
var (
	ErrInUse   = errors.New("another program holds this subscription")
	ErrRefused = errors.New("the hub refused the subscription")
	ErrForeign = pipe.ErrForeign // another user holds the pipe's address
)

// The choices of [Options.WhenClosed]. With each, the messages are kept for the product.
const (
	Wait    = pipe.Wait    // say nothing
	Notify  = pipe.Notify  // show a notification, and set [Message.Shown]
	Launch  = pipe.Launch  // start the product
	Release = pipe.Release // notify as if the product did not subscribe
)

// Options names a subscription and says where it starts.
type Options struct {
	App  string // required
	UID  string // takes this uid's messages and those for all; empty takes every one
	Name string // tells apart products that each want all of the same messages

	// FromNow starts a new subscription at the present, not at the oldest kept message.
	FromNow bool
	// Updates also yields withdrawals, and word that a message was read: see [Message.Type].
	Updates bool
	// Temporary makes a subscription of its own, which ends with the loop.
	Temporary bool
	// WhenClosed says what the hub does with messages while the product is closed; the default is [Wait].
	WhenClosed string
	// Launch is the command that starts the product, for [Launch] and for a click on a notification.
	Launch []string
	// Resume continues just after a place that the product saved. It is ignored
	// if the hub's database is another one.
	Resume Place

	// Address is the pipe's. If it is empty the hub is found as the pushpipe
	// command finds it: by PUSHPIPE_ADDRESS, PUSHPIPE_HOME or the usual folders.
	Address string
	// Waiting, if set, is called once each time the hub is found to be away.
	Waiting func(cause error)
}

// Messages yields a subscription's messages in order, until the loop breaks or
// ctx ends. It waits for a hub that is not running and reconnects to one that
// went away, and yields no message twice. Those that are not acknowledged with
// [Message.Ack] come again in the next loop.
//
// A failure that waiting cannot cure is yielded once, as the last pair.
func Messages(ctx context.Context, options Options) iter.Seq2[Message, error] {
	return func(yield func(Message, error) bool) {
		if err := follow(ctx, options, func(m Message) bool { return yield(m, nil) }); err != nil {
			yield(Message{}, err)
		}
	}
}

func follow(ctx context.Context, options Options, yield func(Message) bool) error {
	const firstDelay, maxDelay = 20 * time.Millisecond, 500 * time.Millisecond
	if options.Address == "" {
		h, err := home.Find("")
		if err != nil {
			return fmt.Errorf("find the hub: %w", err)
		}
		options.Address = h.Address
	}
	s := &session{options: options, acked: options.Resume}
	for delay := firstDelay; ; delay = min(2*delay, maxDelay) {
		subscribed, err := s.connect(ctx, yield)
		switch {
		case err == nil || ctx.Err() != nil:
			return nil
		case errors.Is(err, ErrInUse) || errors.Is(err, ErrRefused) || errors.Is(err, ErrForeign):
			return err
		case subscribed:
			delay = firstDelay
		}
		if delay == firstDelay && options.Waiting != nil {
			options.Waiting(err)
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(delay):
		}
	}
}
