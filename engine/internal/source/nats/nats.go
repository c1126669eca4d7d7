// Package nats is the source for a NATS JetStream stream, read through a durable
// consumer of this hub's own.
package nats

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

const (
	pullMessages = 128
	// The server drops the consumer of a desktop that is gone for good. One that
	// does come back makes it anew from its checkpoint.
	abandonedAfter = 30 * 24 * time.Hour
)

var errGap = errors.New("a delivery went missing")

type cluster struct{ dialer *dial.Dialer }

// New returns the source.
func New(d *dial.Dialer) source.Source { return cluster{d} }

// withStream runs use on a new connection.
func (c cluster) withStream(ctx context.Context, use func(context.Context, jetstream.Stream) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	conn, err := connect(ctx, c.dialer)
	if err != nil {
		return err
	}
	defer conn.Close()
	conn.SetClosedHandler(func(*nats.Conn) { cancel(nats.ErrConnectionClosed) })
	var stream jetstream.Stream
	js, err := jetstream.New(conn)
	if err == nil {
		stream, err = js.Stream(ctx, c.dialer.Source.Stream)
	}
	if err == nil {
		err = use(ctx, stream)
	}
	if err != nil {
		return explain(conn, cmp.Or(context.Cause(ctx), err))
	}
	return nil
}

func (c cluster) Check(ctx context.Context) error {
	return c.withStream(ctx, func(context.Context, jetstream.Stream) error { return nil })
}

func (c cluster) Run(ctx context.Context, link source.Link) error {
	return c.withStream(ctx, func(ctx context.Context, stream jetstream.Stream) error {
		at := resume(link.Checkpoint(), stream.CachedInfo())
		consumer, err := c.consumer(ctx, stream, link.HubID(), at)
		if err != nil {
			return err
		}
		return c.consume(ctx, link, consumer, at, rewindable(stream))
	})
}

// position is the last message stored, in one life of a stream.
type position struct {
	created int64
	seq     uint64
}

func (p position) String() string { return fmt.Sprintf("%d %d", p.created, p.seq) }

// resume starts over on a stream that was made again.
func resume(checkpoint string, info *jetstream.StreamInfo) position {
	var p position
	_, _ = fmt.Sscan(checkpoint, &p.created, &p.seq)
	if created := info.Created.UnixMilli(); p.created != created || p.seq > info.State.LastSeq {
		return position{created: created}
	}
	return p
}

// rewindable is false where deleting a consumer would delete its messages.
func rewindable(stream jetstream.Stream) bool {
	return stream.CachedInfo().Config.Retention == jetstream.LimitsPolicy
}

// consumer returns one whose next message is the one after at. The server would
// send unacknowledged messages only after newer ones, so a consumer that has
// any is made anew.
func (c cluster) consumer(ctx context.Context, stream jetstream.Stream, hubID string, at position) (jetstream.Consumer, error) {
	s := c.dialer.Source
	name := cmp.Or(s.Consumer, fmt.Sprintf("pushpipe-%.12x", sha256.Sum256([]byte(hubID+s.Name))))
	existing, err := stream.Consumer(ctx, name)
	if err == nil {
		info := existing.CachedInfo()
		inStep := info.NumAckPending == 0 && info.Delivered.Stream <= at.seq
		if info.Config.FilterSubject == s.Subject && (inStep || !rewindable(stream)) {
			return existing, nil
		}
		err = stream.DeleteConsumer(ctx, name)
	}
	if err != nil && !errors.Is(err, jetstream.ErrConsumerNotFound) {
		return nil, err
	}
	config := jetstream.ConsumerConfig{
		Durable: name, FilterSubject: s.Subject, AckPolicy: jetstream.AckExplicitPolicy,
		MaxAckPending: 8 * pullMessages,
	}
	if rewindable(stream) {
		config.InactiveThreshold = abandonedAfter
		if at.seq > 0 {
			config.DeliverPolicy, config.OptStartSeq = jetstream.DeliverByStartSequencePolicy, at.seq+1
		}
	}
	return stream.CreateConsumer(ctx, config)
}

func (c cluster) consume(ctx context.Context, link source.Link, consumer jetstream.Consumer, at position, rewindable bool) error {
	// The limits are nats.go's.
	heartbeat := min(max(c.dialer.Source.HeartbeatEvery(), 500*time.Millisecond), 30*time.Second)
	messages, err := consumer.Messages(jetstream.PullMaxMessages(pullMessages),
		jetstream.PullHeartbeat(heartbeat), jetstream.PullExpiry(4*heartbeat))
	if err != nil {
		return err
	}
	defer messages.Stop()
	link.Connected(nil)

	group, ctx := errgroup.WithContext(ctx)
	acks := source.NewOutbox[jetstream.Msg]()
	group.Go(func() error { return acks.Drain(ctx, acknowledge) })
	group.Go(func() error {
		reader, delivered := frame.NewReader(c.dialer.Source), consumer.CachedInfo().Delivered.Consumer
		for {
			msg, err := messages.Next(jetstream.NextContext(ctx))
			if err != nil {
				return err
			}
			meta, err := msg.Metadata()
			if err != nil {
				return err
			}
			// Going on would move the checkpoint past the missing one.
			if rewindable && meta.Sequence.Consumer > delivered+1 {
				return errGap
			}
			delivered, at.seq = meta.Sequence.Consumer, max(at.seq, meta.Sequence.Stream)
			last := source.Delivery{Checkpoint: at.String(), Committed: func([]store.Message) { acks.Put(msg, 1) }}
			if err := source.DeliverFrame(ctx, link, reader, body(link, msg), source.Delivery{}, last); err != nil {
				return err
			}
		}
	})
	return group.Wait()
}

func body(link source.Link, msg jetstream.Msg) string {
	text := string(msg.Data())
	if len(text) > frame.MaxFrame {
		link.Reject(frame.Reject(frame.ReasonHugeFrame, text))
		return ""
	}
	return text
}

func acknowledge(messages []jetstream.Msg) error {
	for _, msg := range messages {
		if err := msg.Ack(); err != nil {
			return err
		}
	}
	return nil
}
