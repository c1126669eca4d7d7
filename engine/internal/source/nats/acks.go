package nats

import (
	"cmp"
	"context"
	"io"
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/store"
)

// Neither a failing store nor a silent server may hold up a stop for longer.
const lingerFor = 2 * time.Second

// ack is where to acknowledge a message. One with no subject is the last in the outbox.
type ack struct {
	subject string
	seq     uint64
}

func (s *session) ackLater(a ack) func([]store.Message) {
	return func([]store.Message) { s.acks.Put(a, len(a.subject)) }
}

// sendAcks runs until ctx ends, or until the server has confirmed the last ack.
func (s *session) sendAcks(ctx context.Context) {
	var sent ack
	_ = s.acks.Drain(ctx, func(acks []ack) error { // a failure also ends the read, which reports it
		ended := len(acks) > 0 && acks[len(acks)-1].subject == ""
		if ended {
			acks = acks[:len(acks)-1]
		}
		if s.cumulative && len(acks) > 1 {
			acks = []ack{slices.MaxFunc(acks, func(a, b ack) int { return cmp.Compare(a.seq, b.seq) })}
		}
		for _, sent = range acks {
			if err := s.conn.Publish(sent.subject, nil); err != nil {
				return err
			}
		}
		if !ended {
			return nil
		}
		if sent.subject != "" {
			// The consumer takes acks in order, so its answer to this one confirms all.
			_, _ = s.conn.RequestWithContext(ctx, sent.subject, nil)
		}
		return io.EOF
	})
}
