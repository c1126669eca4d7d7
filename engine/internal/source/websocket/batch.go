package websocket

import (
	"cmp"
	"context"
	"sync"

	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

const (
	batchMessages = 256
	batchBytes    = 256 << 10
)

// batcher joins the deliveries of frames that came in one read from the network,
// since handing over each by itself is a large part of a replay's time. It is
// flushed before every read, so no message waits for another.
type batcher struct {
	source.Link
	acks *source.Acks // nil if the backend wants none

	pending source.Delivery
	bytes   int
	usual   int // how many messages the last flush had
	// spent has the *[]store.Message of batches that held only repeats, and are committed.
	spent sync.Pool
}

// Deliver keeps a copy of the messages, the rejections and the checkpoint.
func (g *batcher) Deliver(ctx context.Context, d source.Delivery) error {
	if g.pending.Messages == nil && len(d.Messages) > 0 {
		g.pending.Messages = g.room()
	}
	g.pending.Messages = append(g.pending.Messages, d.Messages...)
	g.pending.Rejections = append(g.pending.Rejections, d.Rejections...)
	g.pending.Checkpoint = cmp.Or(d.Checkpoint, g.pending.Checkpoint)
	for i := range d.Messages {
		g.bytes += d.Messages[i].Size()
	}
	// A trial shows each frame with what it gives.
	if len(g.pending.Messages) >= batchMessages || g.bytes >= batchBytes || len(d.Rejections) > 0 || g.Trial() {
		return g.flush(ctx)
	}
	return nil
}

func (g *batcher) flush(ctx context.Context) error {
	if len(g.pending.Messages)+len(g.pending.Rejections) == 0 {
		return nil
	}
	joined := g.pending
	g.pending = source.Delivery{}
	g.bytes = 0
	g.usual = len(joined.Messages)
	joined.Committed = g.committed
	if g.acks == nil {
		return g.Link.Deliver(ctx, joined)
	}
	return g.acks.Take(func() error { return g.Link.Deliver(ctx, joined) })
}

func (g *batcher) committed(messages []store.Message) {
	if g.acks != nil {
		queueAcks(g.acks, messages) // which copies the keys
	}
	for i := range messages {
		if messages[i].Count <= 1 {
			return // the feeds keep a new message where it is
		}
	}
	g.spent.Put(new(messages[:0]))
}

// room returns an empty slice for a batch. One that is too small is dropped, and
// so is one that is far too large, since a single new message would keep it all.
func (g *batcher) room() []store.Message {
	if spent, ok := g.spent.Get().(*[]store.Message); ok && cap(*spent) >= g.usual && cap(*spent) <= 2*g.usual {
		return *spent
	}
	return make([]store.Message, 0, g.usual)
}
