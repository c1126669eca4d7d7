package source

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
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
)

// Follower is a backend that streams only live messages, and lists missed ones over HTTP.
type Follower struct {
	Socket  *dial.Socket
	Link    Link
	Warning *problem.Problem // what is wrong even when all of this works
	Live    func(ctx context.Context, text string) error
	CatchUp func(ctx context.Context) error
}

// Run catches up first, so that older messages come first, and again to close
// the gap at connect. A catch-up that fails is tried again while live messages
// go on. Live and CatchUp never run at the same time. Run closes the socket.
func (f Follower) Run(ctx context.Context) error {
	frames := make(chan string, heldFrames)
	ctx, cancel := context.WithCancel(ctx)
	var reader sync.WaitGroup
	var readErr error
	reader.Go(func() { readErr = f.read(ctx, frames) })
	defer reader.Wait()
	defer f.Socket.Close()
	defer cancel()

	f.Link.Connected(f.Warning)
	var backoff Backoff
	due, passes, idle := time.NewTimer(refreshDelay), 0, false
	defer due.Stop()
	catchUp := func() {
		if err := f.CatchUp(ctx); err != nil {
			f.Link.Connected(errCatchUp.With(err.Error()))
			due.Reset(backoff.Next(problem.From(err, errCatchUp).Wait))
			return
		}
		f.Link.Connected(f.Warning)
		backoff.Reset()
		if passes++; passes == 1 {
			due.Reset(gapDelay)
		} else {
			idle = true
		}
	}
	for catchUp(); ; {
		select {
		case <-due.C:
			catchUp()
		case text, open := <-frames:
			if !open {
				reader.Wait()
				return readErr
			}
			if err := f.Live(ctx, text); err != nil {
				return err
			}
			if idle {
				idle = false
				due.Reset(refreshDelay)
			}
		}
	}
}

func (f Follower) read(ctx context.Context, frames chan<- string) error {
	defer close(frames)
	for {
		text, err := f.Socket.Read()
		if rejection, ok := errors.AsType[*frame.Rejection](err); ok {
			f.Link.Reject(rejection)
			continue
		} else if err != nil {
			return err
		}
		select {
		case frames <- text:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
