package nats

import (
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

// naming gives an id to a message that has none: its own time and sequence, which
// a restore keeps. Formats 1 and 2 used the stream's Created in place of the time,
// so the messages that they may have stored keep that form.
type naming struct {
	created int64  // Unix milliseconds
	lastSeq uint64 // the last that is named by created
	until   int64  // Unix nanoseconds; after a restore, a later message can have an earlier sequence
}

func (n naming) id(msg *jetstream.RawStreamMsg) string {
	prefix := msg.Time.UnixNano()
	if msg.Sequence <= n.lastSeq && prefix <= n.until {
		prefix = n.created
	}
	return fmt.Sprintf("%d-%d", prefix, msg.Sequence)
}

// namingMark saves the naming. It is a mark because it must outlive a checkpoint.
func (s *session) namingMark() source.Delivery {
	n := s.naming
	return source.Delivery{MarkName: "ids of " + s.source.Stream, Mark: fmt.Sprint(n.created, n.lastSeq, n.until)}
}

// loadNaming fixes the naming at the first connect, and has it on disk before any id is given.
func (s *session) loadNaming(ctx context.Context) error {
	n := &s.naming
	if _, err := fmt.Sscan(s.link.Mark(ctx, s.namingMark().MarkName), &n.created, &n.lastSeq, &n.until); err == nil {
		return nil
	}
	*n = naming{created: s.info.Created.UnixMilli(), lastSeq: s.info.State.LastSeq, until: serverTime(s.info).UnixNano()}
	if s.at.created != 0 && s.at.uncertain(s.info) && !s.at.remade(s.info) {
		n.created, n.lastSeq = s.at.created, s.at.seq
		if s.at.seconds != 0 {
			n.until = s.at.time().Add(time.Second).UnixNano()
		}
	}
	return s.commit(ctx, s.namingMark())
}

// commit delivers d, and waits until it and all before it are on disk.
func (s *session) commit(ctx context.Context, d source.Delivery) error {
	done := make(chan struct{})
	d.Committed = func([]store.Message) { close(done) }
	if err := s.link.Deliver(ctx, d); err != nil {
		return err
	}
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
