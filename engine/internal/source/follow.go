package source

import (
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
	// Only a catch-up moves the checkpoint, so one follows live messages in time.
	refreshDelay = time.Hour
	// Live frames that wait while a catch-up runs. If the server drops us for
	// not reading more, the next catch-up brings them.
	heldFrames = 64
	// After a crash, the time away is overstated by this much at most.
	presenceEvery = 10 * time.Minute
)

// Follower is a backend that streams only live messages, and lists missed ones
// over HTTP. Its functions never run at the same time.
type Follower struct {
	Socket  *dial.Socket
	Link    Link
	Warning *problem.Problem // what is wrong even when all of this works
	Live    func(ctx context.Context, text string) error
	CatchUp func(ctx context.Context) error
	// Present, if set, is told now and then, and at the end, until when nothing was missed.
	Present func(ctx context.Context, until time.Time)

	backoff  wait.Backoff
	due      *time.Timer // for the next catch-up
	passes   int         // catch-ups that have worked
	caughtUp bool        // the last one did
	idle     bool        // none is due
}

// Run catches up first, so that older messages come first, and again to close
// the gap at connect. A catch-up that fails is tried again while live messages
// go on. Run closes the socket.
func (f *Follower) Run(ctx context.Context) error {
	frames := make(chan string, heldFrames)
	ctx, cancel := context.WithCancel(ctx)
	var reader sync.WaitGroup
	var readErr error
	reader.Go(func() { readErr = f.read(ctx, frames) })
	defer reader.Wait()
	defer f.Socket.Close()
	defer cancel()
	defer f.notePresence(context.WithoutCancel(ctx))

	f.due = time.NewTimer(refreshDelay)
	defer f.due.Stop()
	presence := time.NewTicker(presenceEvery)
	defer presence.Stop()
	f.Link.Connected(f.Warning)
	f.catchUp(ctx)
	for {
		select {
		case <-f.due.C:
			f.catchUp(ctx)
		case <-presence.C:
			f.notePresence(ctx)
		case text, open := <-frames:
			if !open {
				reader.Wait()
				return readErr
			}
			if err := f.Live(ctx, text); err != nil {
				return err
			}
			if f.idle {
				f.idle = false
				f.due.Reset(refreshDelay)
			}
		}
	}
}

func (f *Follower) catchUp(ctx context.Context) {
	err := f.CatchUp(ctx)
	f.caughtUp = err == nil
	if err != nil {
		f.Link.Connected(errCatchUp.With(err.Error()))
		f.due.Reset(f.backoff.Next(problem.From(err, errCatchUp).Wait))
		return
	}
	f.Link.Connected(f.Warning)
	f.backoff.Reset()
	f.passes++
	f.idle = f.passes > 1
	if !f.idle {
		f.due.Reset(gapDelay)
	}
}

func (f *Follower) notePresence(ctx context.Context) {
	if f.Present == nil || !f.caughtUp {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, time.Second) // a store that fails must not hold up a stop
	defer cancel()
	f.Present(ctx, f.Socket.AliveUntil())
}

func (f *Follower) read(ctx context.Context, frames chan<- string) error {
	defer close(frames)
	for {
		text, err := f.Socket.Read()
		if rejection, skipped := errors.AsType[*frame.Rejection](err); skipped {
			err = Reject(ctx, f.Link, Listed(rejection))
			if err == nil {
				continue
			}
		}
		if err != nil {
			return err
		}
		select {
		case frames <- text:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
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
