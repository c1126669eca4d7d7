package source

import (
	"cmp"
	"context"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

// Conversation is a connection whose protocol wants each message acknowledged.
type Conversation interface {
	// Listen delivers until the connection ends. What it passes to ack is written once that delivery is on disk.
	Listen(ctx context.Context, ack func(reply []byte) func([]store.Message)) error
	Acknowledge(replies [][]byte) error
}

// A store that fails must not hold up a stop for longer.
const lingerFor = 2 * time.Second

// Converse runs a conversation until it or ctx ends. On a stop it still sends the
// acknowledgements that are due: a message with no id would be new when it came again.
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

	acks, flushed, failed := NewOutbox[[]byte](), make(chan struct{}), make(chan error, 1)
	ack := func(reply []byte) func([]store.Message) {
		return func([]store.Message) { acks.Put(reply, len(reply)) }
	}
	running.Go(func() { failed <- c.Listen(ctx, ack) })
	running.Go(func() {
		defer close(flushed)
		_ = acks.Drain(connected, func(replies [][]byte) error { // the reader finds out about a failure
			if end := slices.IndexFunc(replies, func(reply []byte) bool { return reply == nil }); end >= 0 {
				return cmp.Or(c.Acknowledge(replies[:end]), io.EOF)
			}
			return c.Acknowledge(replies)
		})
	})
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	if ctx.Err() == nil || link.Trial() {
		return cmp.Or(err, ctx.Err())
	}
	defer time.AfterFunc(lingerFor, hangUp).Stop()
	if link.Deliver(connected, Delivery{Committed: ack(nil)}) == nil {
		<-flushed
	}
	return ctx.Err()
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
