package websocket

import (
	"cmp"
	"context"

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
}

// Deliver keeps a copy of the messages, the rejections and the checkpoint.
func (g *batcher) Deliver(ctx context.Context, d source.Delivery) error {
	if g.pending.Messages == nil && len(d.Messages) > 0 {
		g.pending.Messages = make([]store.Message, 0, g.usual)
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
	if g.acks == nil {
		return g.Link.Deliver(ctx, joined)
	}
	joined.Committed = func(messages []store.Message) { queueAcks(g.acks, messages) }
	return g.acks.Take(func() error { return g.Link.Deliver(ctx, joined) })
}
