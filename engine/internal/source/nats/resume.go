package nats

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushpipe/pushpipe/store"
)

// A stream that has gone back behind the position has lost its newest messages.
// Unless we were reading until this shortly before, some of them may have been unread.
const restoreGrace = time.Minute

// resume brings the position and the consumer together, and tells what was lost meanwhile.
func (s *session) resume(ctx context.Context) (jetstream.Consumer, error) {
	s.at = parsePosition(s.link.Checkpoint())
	if err := s.loadNaming(ctx); err != nil {
		return nil, err
	}
	saved := s.at
	remade := saved.remade(s.info)
	fresh := saved.created == 0 || remade
	if fresh {
		s.at = position{since: s.info.State.LastSeq}
		s.at.moveTo(max(s.info.State.FirstSeq, 1)-1, s.info.Created)
	}
	s.at.created = s.info.Created.UnixMilli()
	consumer, err := s.consumer(ctx, !fresh && saved.uncertain(s.info))
	if err != nil {
		return nil, err
	}
	info := consumer.CachedInfo()
	s.cumulative = info.Config.AckPolicy == jetstream.AckAllPolicy
	s.filters, s.pending = info.Config.FilterSubjects, info.NumPending
	if info.Config.FilterSubject != "" {
		s.filters = []string{info.Config.FilterSubject}
	}
	// Such a consumer says itself where we begin. Formats 1 and 2 left it to do so.
	if !s.replaceable() && (fresh || saved.nanos == 0 && (info.AckFloor.Consumer > s.at.delivered || saved.seconds == 0)) {
		s.at.seq, s.at.delivered = max(s.at.seq, acknowledged(info)), info.AckFloor.Consumer
	}

	if saved.nanos == 0 && !fresh { // its time is not exact, so some is read again
		s.at.since = saved.seq
	}
	s.at.since = min(s.at.since, s.info.State.LastSeq)

	var loss *store.Loss
	switch {
	case remade:
		loss = &store.Loss{Cause: lossRemade, From: saved.seconds, To: max(s.info.Created.Unix(), saved.seconds)}
	case fresh && s.at.since == s.info.State.LastSeq:
	case s.at.seq < saved.seq && s.replaceable() && saved.nanos != 0 && s.info.Created.Sub(saved.time()) > restoreGrace:
		loss = &store.Loss{Cause: lossPerhaps, From: saved.seconds, To: s.info.Created.Unix()}
	default:
		if loss, err = s.lossWhileAway(ctx, info); err != nil {
			return nil, err
		}
	}
	if first := s.info.State.FirstSeq; first > s.at.seq+1 { // that loss has been checked for, and must not be told again
		s.at.seq = first - 1
	}
	if err := s.link.Deliver(ctx, s.checkpoint(loss)); err != nil {
		return nil, err
	}
	return consumer, s.catchUpWith(ctx, info)
}

// catchUpWith gets what a consumer that cannot be replaced has delivered beyond the
// position: to a connection that broke, or to this database before it was restored.
func (s *session) catchUpWith(ctx context.Context, info *jetstream.ConsumerInfo) error {
	if info.Delivered.Consumer == s.at.delivered {
		return nil
	}
	var loss *store.Loss
	if info.AckFloor.Consumer > s.at.delivered && info.AckFloor.Stream > s.at.seq {
		loss = &store.Loss{Cause: lossSkipped, From: s.at.seconds, To: serverTime(s.info).Unix()}
	}
	err := s.readStream(ctx, info.Delivered.Stream)
	switch {
	case err == nil && s.info.Config.Retention == jetstream.LimitsPolicy:
		loss = nil
	case err == nil:
	case !deniesGet(err):
		return err
	case s.cumulative && info.NumAckPending > 0:
		s.awaited = &redeliveries{last: info.Delivered.Stream, owed: info.NumAckPending, got: map[uint64]bool{}}
		s.at.seq, s.at.delivered = max(s.at.seq, acknowledged(info)), max(s.at.delivered, info.AckFloor.Consumer)
		return s.link.Deliver(ctx, s.checkpoint(loss))
	}
	s.at.seq, s.at.delivered = max(s.at.seq, info.Delivered.Stream), info.Delivered.Consumer
	return s.link.Deliver(ctx, s.checkpoint(loss))
}

// readStream delivers our messages after the position and up to last, from the stream
// itself: the consumer would send them only after newer ones, if at all.
func (s *session) readStream(ctx context.Context, last uint64) error {
	// The server does not answer a request that it denies.
	requests, deny := context.WithCancelCause(ctx)
	defer deny(nil)
	defer s.conn.SetErrorHandler(s.conn.ErrorHandler())
	s.conn.SetErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
		if deniesGet(err) {
			deny(err)
		}
	})
	filters := s.filters
	if len(filters) == 0 {
		filters = []string{">"}
	}
	heads := make([]*jetstream.RawStreamMsg, len(filters)) // each filter's next message
	for s.at.seq < last {
		next := &jetstream.RawStreamMsg{Sequence: last + 1}
		for i, filter := range filters {
			if heads[i] == nil || heads[i].Sequence <= s.at.seq {
				msg, err := s.stream.GetMsg(requests, s.at.seq+1, jetstream.WithGetMsgSubject(filter))
				switch {
				case errors.Is(err, jetstream.ErrMsgNotFound):
					msg = &jetstream.RawStreamMsg{Sequence: last + 1}
				case requests.Err() != nil:
					return context.Cause(requests)
				case err != nil:
					return err
				}
				heads[i] = msg
			}
			if heads[i].Sequence < next.Sequence {
				next = heads[i]
			}
		}
		if next.Sequence > last {
			break
		}
		s.pass(next)
		if err := s.deliver(ctx, next, nil, nil); err != nil {
			return err
		}
	}
	return nil
}

// redeliveries are the unacknowledged messages that we lack and may not read from the
// stream. Until the server has sent them again, neither an ack for all nor the position may pass them.
type redeliveries struct {
	last   uint64          // the highest sequence among them
	owed   int             // how many have not come
	got    map[uint64]bool // the sequences that this connection has brought
	newest jetstream.RawStreamMsg
	ack    ack // the newest one's
}

func (r *redeliveries) add(msg *jetstream.RawStreamMsg, a ack) {
	if msg.Sequence <= r.last && !r.got[msg.Sequence] {
		r.owed--
	}
	r.got[msg.Sequence] = true
	if msg.Sequence >= r.newest.Sequence {
		r.newest, r.ack = *msg, a
	}
}

// recount stops the wait for messages that the server has given up, and tells of them.
func (s *session) recount(ctx context.Context, consumer jetstream.Consumer) error {
	info, err := consumer.Info(ctx)
	if err != nil || info.Delivered.Consumer != s.received || info.NumAckPending > len(s.awaited.got) {
		return err
	}
	return s.release(ctx, &store.Loss{Cause: lossPerhaps, From: s.at.seconds, To: info.TimeStamp.Unix()})
}

// release ends the wait for redeliveries.
func (s *session) release(ctx context.Context, loss *store.Loss) error {
	r := s.awaited
	s.awaited = nil
	s.pass(&r.newest)
	s.at.seq, s.at.delivered = max(s.at.seq, r.last), s.received
	d := s.checkpoint(loss)
	if len(r.got) > 0 {
		d.Committed = s.ackLater(r.ack)
	}
	return s.link.Deliver(ctx, d)
}
