package source

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

var errCatchUp = problem.New("Missed messages could not be fetched yet", "pushpipe keeps trying; new messages still arrive.")

const (
	// A message published while we connect can be neither live nor listed yet.
	gapDelay = 3 * time.Second
	// Where only a catch-up moves the checkpoint, one must follow live messages in time.
	refreshDelay = time.Hour
	// Live frames that wait while a catch-up runs. If the server drops us for
	// not reading more, the next catch-up brings them.
	heldFrames = 64
	// After a crash, the time away is overstated by this much at most.
	presenceEvery = 10 * time.Minute
)

// Follower joins a connection that brings only live messages with a list of missed
// ones. It catches up first, so that older messages come first, and again to close
// the gap at connect. A catch-up that fails is tried again while live messages go on.
// Its functions, and those that it holds, never run at the same time.
type Follower struct {
	Link    Link
	CatchUp func(ctx context.Context) error
	// Warning, if set, says what is wrong even when a catch-up works.
	Warning func() *problem.Problem
	// Present, if set, is called now and then, and at the end, while nothing is missed.
	Present func(ctx context.Context)

	held    chan func(context.Context) error
	stopped chan struct{}

	connected   bool
	liveWarning *problem.Problem // the connection's own
	failure     *problem.Problem // of the last catch-up
	backoff     wait.Backoff
	due         *time.Timer // for the next catch-up
	passes      int         // catch-ups that have worked since the last gap
	rechecked   bool        // one of them has followed a live message
	idle        bool        // none is due
}

// Run calls listen, which reads the connection and may call Connected, Gap and Hold.
// It returns once listen has, and all that was held has had its turn.
func (f *Follower) Run(ctx context.Context, listen func(context.Context) error) error {
	f.held = make(chan func(context.Context) error, heldFrames)
	f.stopped = make(chan struct{})
	f.due = time.NewTimer(refreshDelay)
	defer f.due.Stop()
	presence := time.NewTicker(presenceEvery)
	defer presence.Stop()

	ctx, cancel := context.WithCancel(ctx)
	ended := make(chan error, 1)
	var listener sync.WaitGroup
	listener.Go(func() { ended <- listen(ctx) })
	defer listener.Wait()
	defer close(f.stopped)
	defer cancel()
	defer f.notePresence(context.WithoutCancel(ctx))

	for {
		select {
		case <-f.due.C:
			f.catchUp(ctx)
		case <-presence.C:
			f.notePresence(ctx)
		case step := <-f.held:
			if err := step(ctx); err != nil {
				return err
			}
		case cause := <-ended:
			for range len(f.held) {
				if err := (<-f.held)(ctx); err != nil {
					return err
				}
			}
			return cause
		}
	}
}

// RunSocket is Run for a socket whose frames go to live. It closes the socket.
func (f *Follower) RunSocket(ctx context.Context, socket *dial.Socket, live func(ctx context.Context, text string) error) error {
	defer socket.Close()
	return f.Run(ctx, func(ctx context.Context) error {
		defer context.AfterFunc(ctx, socket.Close)()
		f.Connected(nil)
		for {
			text, err := socket.Read()
			if rejection, skipped := errors.AsType[*frame.Rejection](err); skipped {
				err = Reject(ctx, f.Link, Listed(rejection))
			} else if err == nil {
				err = f.Hold(ctx, func(ctx context.Context) error { return live(ctx, text) })
			}
			if err != nil {
				return err
			}
		}
	})
}

// Connected says that live messages can arrive from here on, and starts a catch-up.
func (f *Follower) Connected(warning *problem.Problem) {
	_ = f.queue(context.Background(), func(context.Context) error { // fails only once Run is over
		f.connected, f.liveWarning = true, warning
		f.Report()
		return nil
	})
	f.Gap()
}

// Gap says that messages may have been missed before those that are held next.
func (f *Follower) Gap() {
	_ = f.queue(context.Background(), func(ctx context.Context) error { // fails only once Run is over
		f.passes, f.rechecked = 0, false
		f.catchUp(ctx)
		return nil
	})
}

// Hold queues the delivery of live messages, which waits while a catch-up runs.
// It blocks while the queue is full. An error of deliver ends Run.
func (f *Follower) Hold(ctx context.Context, deliver func(context.Context) error) error {
	return f.queue(ctx, func(ctx context.Context) error {
		if f.idle {
			f.idle = false
			f.due.Reset(refreshDelay)
		}
		return deliver(ctx)
	})
}

func (f *Follower) queue(ctx context.Context, step func(context.Context) error) error {
	select {
	case f.held <- step:
		return nil
	case <-f.stopped:
		return context.Canceled
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Settle reports whether all that came before a live message has been fetched, and is
// for the function that holds it. The first catch-up may have ended before the server
// began to send, so the first such message is followed by another.
func (f *Follower) Settle(ctx context.Context) bool {
	if f.failure == nil && f.passes == 1 && !f.rechecked {
		f.rechecked = true
		f.passes = 0 // the one that closes the gap is still due
		f.catchUp(ctx)
	}
	return f.failure == nil && f.passes > 0
}

// Report tells the link what is wrong, if anything. A held function calls it when Warning has changed.
func (f *Follower) Report() {
	warning := f.failure
	if warning == nil && f.Warning != nil {
		warning = f.Warning()
	}
	if f.connected {
		f.Link.Connected(cmp.Or(warning, f.liveWarning))
	}
}

func (f *Follower) catchUp(ctx context.Context) {
	if err := f.CatchUp(ctx); err != nil {
		f.failure, f.idle = errCatchUp.With(err.Error()), false
		if ctx.Err() == nil {
			f.Report()
			f.due.Reset(f.backoff.Next(problem.From(err, errCatchUp).Wait))
		}
		return
	}
	f.failure = nil
	f.Report()
	f.backoff.Reset()
	f.passes++
	f.idle = f.passes > 1
	if !f.idle {
		f.due.Reset(gapDelay)
	}
}

func (f *Follower) notePresence(ctx context.Context) {
	if f.Present == nil || f.failure != nil || f.passes == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, time.Second) // a store that fails must not hold up a stop
	defer cancel()
	f.Present(ctx)
}

// Listed marks a rejection as one that the server will list again. ntfy and
// Gotify both begin a message with its id, so its start tells it from others.
func Listed(rejection *frame.Rejection) *frame.Rejection {
	const lengthWithID = 60
	if rejection != nil {
		rejection.ListedAs = rejection.Excerpt[:min(len(rejection.Excerpt), lengthWithID)]
	}
	return rejection
}
