// Package client connects a Go program to the pushpipe hub of the same user.
// It depends on neither Fyne nor SQLite.
//
// On Windows any user can take a pipe's name first. So before it sends anything,
// the package checks that the pipe's owner is this user, and otherwise fails with
// [ErrForeign]. Elsewhere it checks the socket's owner in the same way.
package client

import (
	"context"
	"errors"
	"iter"
	"time"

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
	// Start starts the hub if it is not running at first, or fails with [ErrNotInstalled].
	// It looks for the program in PUSHPIPE_EXE, then where the installers put it, then on
	// the PATH. A hub that the user quits later stays closed.
	Start bool

	// These run on the loop's goroutine, between messages.

	// OnState gets the state of each source and account at each connect, and then each change.
	OnState func(State)
	// OnOpen gets each click on the notification of a message, also one that started the product.
	OnOpen func(Open)
	// OnError gets the hub's refusal of a [Message.SetAside] or a report. The loop goes on.
	OnError func(error)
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
	address, err := findHub(ctx, options)
	if ctx.Err() != nil {
		return nil
	} else if err != nil {
		return err
	}
	options.Address = address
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
