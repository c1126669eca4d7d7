// Package nats is the source for a NATS JetStream stream, read through a durable
// consumer.
package nats

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

const (
	pullMessages = 512
	// A filtered consumer's place is moved past other subjects' messages this often,
	// so that their expiry is not taken for a loss.
	advanceEvery = 10 * time.Minute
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
	js, err := jetstream.New(conn)
	if domain := c.dialer.Source.Domain; domain != "" {
		js, err = jetstream.NewWithDomain(conn, domain)
	}
	var stream jetstream.Stream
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

func (c cluster) Run(ctx context.Context, link source.Link) error {
	return c.withStream(ctx, func(ctx context.Context, stream jetstream.Stream) error {
		s := &session{
			source: c.dialer.Source, link: link, reader: frame.NewReader(c.dialer.Source),
			stream: stream, info: *stream.CachedInfo(),
		}
		if link.Trial() {
			return s.try(ctx, c.dialer)
		}
		return s.run(ctx)
	})
}

// session is one connection's reading of the stream.
type session struct {
	source config.Source
	link   source.Link
	reader *frame.Reader
	stream jetstream.Stream
	info   jetstream.StreamInfo // as it was at connect
	// cumulative says that an ack also covers all messages before its own.
	cumulative bool

	mu sync.Mutex // keeps checkpoints in the order of their deliveries
	at position
}

// try shows the newest message, and makes no consumer.
func (s *session) try(ctx context.Context, d *dial.Dialer) error {
	s.link.Connected(nil)
	if msg, err := s.stream.GetLastMsgForSubject(ctx, cmp.Or(s.source.Subject, ">")); err == nil {
		d.Note(false, msg.Subject+": "+string(msg.Data))
		if err := s.deliver(ctx, msg, 0, nil); err != nil {
			return err
		}
	}
	<-ctx.Done()
	return ctx.Err()
}

func (s *session) run(ctx context.Context) error {
	var loss *store.Loss
	s.at, loss = resume(s.link.Checkpoint(), &s.info, s.source.Subject != "")
	consumer, err := s.consumer(ctx)
	if err != nil {
		return err
	}
	info := *consumer.CachedInfo()
	s.cumulative = info.Config.AckPolicy == jetstream.AckAllPolicy
	if err := s.link.Deliver(ctx, source.Delivery{Loss: loss, Checkpoint: s.at.String()}); err != nil {
		return err
	}
	if err := s.fetchUnacknowledged(ctx, &info); err != nil {
		return err
	}
	messages, err := consumer.Messages(pullOptions(info.Config, s.source.HeartbeatEvery())...)
	if err != nil {
		return err
	}
	defer messages.Stop()
	s.link.Connected(nil)

	group, ctx := errgroup.WithContext(ctx)
	acks := source.NewOutbox[jetstream.Msg]()
	group.Go(func() error { return acks.Drain(ctx, s.acknowledge) })
	group.Go(func() error { return s.consume(ctx, messages, info.Delivered.Consumer, acks) })
	group.Go(func() error {
		for {
			s.advance(ctx, consumer)
			if !wait.Sleep(ctx, advanceEvery) {
				return nil
			}
		}
	})
	return group.Wait()
}

func (s *session) consume(ctx context.Context, messages jetstream.MessagesContext, delivered uint64, acks *source.Outbox[jetstream.Msg]) error {
	defer context.AfterFunc(ctx, messages.Stop)()
	for {
		msg, err := messages.Next()
		if err != nil {
			return cmp.Or(ctx.Err(), err)
		}
		meta, err := msg.Metadata()
		if err != nil {
			return err
		}
		// Going on would move the checkpoint, or an ack, past the missing one.
		if (s.replaceable() || s.cumulative) && meta.Sequence.Consumer > delivered+1 {
			return errGap
		}
		delivered = meta.Sequence.Consumer
		raw := jetstream.RawStreamMsg{
			Subject: msg.Subject(), Sequence: meta.Sequence.Stream, Header: msg.Headers(), Data: msg.Data(), Time: meta.Timestamp,
		}
		if err := s.deliver(ctx, &raw, delivered, func([]store.Message) { acks.Put(msg, 1) }); err != nil {
			return err
		}
	}
}

func (s *session) deliver(ctx context.Context, msg *jetstream.RawStreamMsg, delivered uint64, committed func([]store.Message)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	last := source.Delivery{Committed: committed}
	// Without a filter, every number is ours.
	if s.source.Subject == "" && s.replaceable() && s.at.seq > 0 && msg.Sequence > s.at.seq+1 {
		last.Loss = &store.Loss{Cause: lossDropped, From: s.at.time, To: msg.Time.Unix()}
	}
	s.at.seq, s.at.time, s.at.delivered = max(s.at.seq, msg.Sequence), max(s.at.time, msg.Time.Unix()), delivered
	last.Checkpoint = s.at.String()
	if len(msg.Data) > frame.MaxFrame {
		last.Add(store.Message{}, frame.RejectStart(frame.ReasonHugeFrame, string(msg.Data[:1<<10])))
		return s.link.Deliver(ctx, last)
	}
	envelope := frame.Envelope{Carried: true, App: msg.Subject, SentAt: msg.Time.Unix(), ID: msg.Header.Get(jetstream.MsgIDHeader)}
	if envelope.ID == "" {
		envelope.ID = fmt.Sprintf("%d-%d", s.at.created, msg.Sequence) // a stream that is made again counts from 1
	}
	if err := source.ReadFrame(ctx, s.link, s.reader, string(msg.Data), envelope, &last); err != nil {
		return err
	}
	return s.link.Deliver(ctx, last)
}

// advance moves the checkpoint to the stream's end if nothing there is waiting for
// us. If that fails, a loss may later be told that was none.
func (s *session) advance(ctx context.Context, consumer jetstream.Consumer) {
	stream, err := s.stream.Info(ctx)
	if err != nil {
		return
	}
	info, err := consumer.Info(ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	if err != nil || info.NumPending > 0 || info.NumAckPending > 0 || s.source.Subject == "" {
		return
	}
	s.at.seq, s.at.time = max(s.at.seq, stream.State.LastSeq), stream.TimeStamp.Unix()
	_ = s.link.Deliver(ctx, source.Delivery{Checkpoint: s.at.String()})
}

func (s *session) acknowledge(messages []jetstream.Msg) error {
	if s.cumulative && len(messages) > 1 {
		messages = messages[len(messages)-1:]
	}
	for _, msg := range messages {
		if err := msg.Ack(); err != nil {
			return err
		}
	}
	return nil
}
