package source

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

// Conversation is a connection whose server may want its messages acknowledged.
type Conversation interface {
	// Listen delivers until the connection ends, or the server has answered the goodbye.
	Listen(ctx context.Context, acks *Acks) error
	// Acknowledge writes replies, in their order.
	Acknowledge(replies [][]byte) error
	// Goodbye asks the server to end the connection once it has read all that came before.
	Goodbye() error
}

const (
	// How long a stop waits for the last commit, which a failing store never makes.
	commitTimeout = 10 * time.Second
	// How long it then waits for the server. One with a large backlog reads
	// acknowledgements slowly, so it gets more time for each frame that it has sent.
	goodbyeTimeout  = 5 * time.Second
	goodbyePerFrame = 10 * time.Millisecond
	longestGoodbye  = 30 * time.Second
	// An older acknowledgement has arrived or never will. After a sleep, a dead
	// connection is therefore left at once.
	ackInFlightFor = 30 * time.Second
)

// Acks makes sure that a conversation acknowledges exactly what it has stored.
type Acks struct {
	outbox *Outbox[[]byte]
	active context.Context //nolint:containedctx // its end is the state that Take checks.
	end    context.CancelCauseFunc

	taking sync.Mutex
	taken  bool
	frames atomic.Int64 // taken or not
}

// Take calls deliver, for a frame that the server sends again unless it is
// acknowledged. Once the conversation is ending, it leaves the frame to the server.
func (a *Acks) Take(deliver func() error) error {
	a.frames.Add(1)
	a.taking.Lock()
	defer a.taking.Unlock()
	if a.active.Err() != nil {
		return nil
	}
	a.taken = true
	return deliver()
}

// Put queues a reply, which must not be nil. It does not block.
func (a *Acks) Put(reply []byte) { a.outbox.Put(reply, cap(reply)) }

// OnCommit returns a [Delivery.Committed] that queues a reply.
func (a *Acks) OnCommit(reply []byte) func([]store.Message) {
	return func([]store.Message) { a.Put(reply) }
}

// Leave ends the conversation as a stop does, and makes [Converse] return cause.
// Listen must go on reading.
func (a *Acks) Leave(cause error) { a.end(cause) }

// anyTaken waits for a Take that is under way.
func (a *Acks) anyTaken() bool {
	a.taking.Lock()
	defer a.taking.Unlock()
	return a.taken
}

// awaitAnswer waits until the connection ends, or the server's time is up.
func (a *Acks) awaitAnswer(connected context.Context) {
	pause := goodbyeTimeout
	for counted := int64(0); pause > 0 && wait.Sleep(connected, pause); {
		frames := a.frames.Load()
		pause, counted = time.Duration(frames-counted)*goodbyePerFrame, frames
	}
}

// write sends replies up to a nil one, and returns when it last sent some.
func (a *Acks) write(ctx context.Context, c Conversation) (last time.Time, err error) {
	err = a.outbox.Drain(ctx, func(replies [][]byte) error {
		var end error
		if i := slices.IndexFunc(replies, func(reply []byte) bool { return reply == nil }); i >= 0 {
			replies, end = replies[:i], io.EOF
		}
		if len(replies) == 0 {
			return end
		}
		last = time.Now().Round(0) // the wall clock, which goes on during sleep
		return cmp.Or(c.Acknowledge(replies), end)
	})
	return last, err
}

// Converse runs a conversation until it or ctx ends. A message with no id would be
// new if it came again, so on a stop it takes no more, acknowledges what it has
// stored, and says goodbye. It then reads on until the server answers: closing a
// socket with unread data resets it, and the server loses the last acknowledgements.
func Converse(ctx context.Context, link Link, open func(context.Context) (Conversation, error)) error {
	connected, hangUp := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	defer running.Wait()
	defer hangUp()
	opening := context.AfterFunc(ctx, hangUp)
	c, err := open(connected)
	opening()
	if err != nil {
		return err
	}

	acks := &Acks{outbox: NewOutbox[[]byte]()}
	acks.active, acks.end = context.WithCancelCause(ctx)
	lastAck := make(chan time.Time, 1)
	running.Go(func() {
		acks.end(c.Listen(connected, acks))
		hangUp()
	})
	running.Go(func() {
		last, err := acks.write(connected, c)
		if errors.Is(err, dial.ErrNotReading) { // Listen reports any other failure, after reading what has arrived
			acks.end(err)
			hangUp()
		}
		lastAck <- last
	})
	<-acks.active.Done()

	timeout := time.AfterFunc(commitTimeout, hangUp)
	defer timeout.Stop()
	inFlight := false
	if acks.anyTaken() && !link.Trial() && link.Deliver(connected, Delivery{Committed: acks.OnCommit(nil)}) == nil {
		inFlight = time.Since(<-lastAck) < ackInFlightFor
	}
	timeout.Reset(longestGoodbye)
	if connected.Err() == nil && c.Goodbye() == nil && inFlight {
		acks.awaitAnswer(connected)
	}
	return cmp.Or(ctx.Err(), context.Cause(acks.active))
}

// Every calls do at each interval, until stop is called.
func Every(interval time.Duration, do func()) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		for wait.Sleep(ctx, interval) {
			do()
		}
	}()
	return cancel
}
