// Package nats is the source for a NATS JetStream stream, read through a durable
// consumer.
package nats

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

const (
	// An idle source moves its position past other subjects' messages this often.
	advanceEvery = 10 * time.Minute
	// On a slow link, an answer waits behind the messages of a pull.
	requestTimeout = 30 * time.Second
)

var errGap = errors.New("a delivery went missing")

type cluster struct{ dialer *dial.Dialer }

// New returns the source.
func New(d *dial.Dialer) source.Source { return cluster{d} }

func (c cluster) Run(ctx context.Context, link source.Link) error {
	// The connection outlives ctx for as long as the last acks need.
	connected, hangUp := context.WithCancelCause(context.WithoutCancel(ctx))
	defer hangUp(nil)
	hangUpAtStop := context.AfterFunc(ctx, func() { hangUp(ctx.Err()) })
	defer hangUpAtStop()
	s := &session{source: c.dialer.Source, link: link, reader: frame.NewReader(c.dialer.Source), acks: source.NewOutbox[ack]()}
	conn, err := connect(connected, c.dialer, &s.bytesRead)
	if err != nil {
		return err
	}
	defer conn.Close()
	conn.SetClosedHandler(func(*nats.Conn) { hangUp(nats.ErrConnectionClosed) })
	conn.SetErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
		if deniesReading(err) { // or else the request would wait for its timeout
			hangUp(err)
		}
	})

	s.conn = conn
	err = s.open(connected)
	if err == nil && link.Trial() {
		err = s.try(connected, c.dialer)
	}
	var consumer jetstream.Consumer
	if err == nil {
		consumer, err = s.resume(connected)
	}
	if err == nil {
		hangUpAtStop()
		err = s.run(ctx, connected, consumer)
	}
	return explain(conn, cmp.Or(ctx.Err(), context.Cause(connected), err))
}

// EndSession leaves a consumer that the config names, which may be someone else's work.
func (c cluster) EndSession(ctx context.Context, link source.Link) error {
	s := &session{source: c.dialer.Source, link: link}
	if s.source.Consumer != "" {
		return nil
	}
	var err error
	s.conn, err = connect(ctx, c.dialer, &s.bytesRead)
	if err != nil {
		return err
	}
	defer s.conn.Close()
	if err := s.open(ctx); err != nil {
		return err
	}
	if err := s.stream.DeleteConsumer(ctx, s.ownConsumer()); !errors.Is(err, jetstream.ErrConsumerNotFound) {
		return err
	}
	return nil
}

// session is one connection's reading of the stream.
type session struct {
	source config.Source
	link   source.Link
	reader *frame.Reader
	conn   *nats.Conn
	stream jetstream.Stream
	info   *jetstream.StreamInfo // as it was at connect
	naming naming
	acks   *source.Outbox[ack]

	bytesRead atomic.Int64

	filters    []string // the consumer's; with none, every message is ours
	cumulative bool     // an ack also covers all messages before its own

	at       position
	advanced time.Time
	received uint64        // the consumer's number for its last delivery
	awaited  *redeliveries // nil unless acks are held back

	pending  uint64 // how many messages were waiting after the last delivery
	shrunk   bool   // some of them have left the stream undelivered
	caughtUp bool   // none was, and a pull has been open since
	paused   bool   // there was a time with no pull since the last stats
	stats    *stats // taken during this pull, or nil
}

func (s *session) open(ctx context.Context) error {
	js, err := jetstream.New(s.conn)
	if s.source.Domain != "" {
		js, err = jetstream.NewWithDomain(s.conn, s.source.Domain)
	}
	if err != nil {
		return err
	}
	if s.stream, err = js.Stream(ctx, s.source.Stream); err != nil {
		return err
	}
	s.info = s.stream.CachedInfo()
	return nil
}

// try shows the newest message, and makes no consumer.
func (s *session) try(ctx context.Context, d *dial.Dialer) error {
	s.link.Connected(nil)
	if msg, err := s.stream.GetLastMsgForSubject(ctx, cmp.Or(s.source.Subject, ">")); err == nil {
		d.Note(false, msg.Subject+": "+string(msg.Data))
		if err := s.deliver(ctx, msg, nil, nil); err != nil {
			return err
		}
	}
	<-ctx.Done()
	return ctx.Err()
}

// run reads until ctx or the connection ends. On a stop, it waits until its acks have arrived.
func (s *session) run(ctx, connected context.Context, consumer jetstream.Consumer) error {
	connected, hangUp := context.WithCancel(connected)
	acked := make(chan struct{})
	go func() {
		defer close(acked)
		s.sendAcks(connected)
	}()
	defer func() {
		hangUp()
		<-acked
	}()
	reading, stop := context.WithCancel(connected)
	defer stop()
	defer context.AfterFunc(ctx, stop)()
	err := s.consume(reading, consumer)
	if ctx.Err() == nil {
		return err
	}

	defer time.AfterFunc(lingerFor, hangUp).Stop()
	if s.link.Deliver(connected, source.Delivery{Committed: s.ackLater(ack{})}) == nil {
		<-acked
	}
	if s.caughtUp && len(s.filters) > 0 {
		_ = s.advance(connected, consumer) // without it, a loss may be suspected that was none
	}
	return err
}

func (s *session) consume(ctx context.Context, consumer jetstream.Consumer) error {
	info := consumer.CachedInfo()
	s.received = info.Delivered.Consumer
	puller, err := s.newPuller(info)
	if err != nil {
		return err
	}
	if s.pending == 0 {
		s.caughtUp = true // resume has judged all up to here
		if err := s.advance(ctx, consumer); err != nil {
			return err
		}
	}
	s.link.Connected(nil)
	for {
		s.stats = nil
		idle, err := puller.pull(ctx, func(msg *nats.Msg) error { return s.take(ctx, msg) })
		switch {
		case err != nil:
		case !idle:
			s.caughtUp, s.paused = false, true
		case s.awaited != nil:
			err = s.recount(ctx, consumer)
		case !s.caughtUp || s.paused || time.Since(s.advanced) >= advanceEvery:
			err = s.advance(ctx, consumer)
		}
		if err != nil {
			return err
		}
		if last := s.conn.LastError(); deniesAck(last) {
			s.link.Connected(errAckDenied.With("$JS.ACK." + info.Stream + ".>"))
		}
	}
}

// take handles one of the consumer's deliveries.
func (s *session) take(ctx context.Context, delivery *nats.Msg) error {
	meta, err := delivery.Metadata()
	if err != nil {
		return err
	}
	msg := &jetstream.RawStreamMsg{
		Subject: delivery.Subject, Sequence: meta.Sequence.Stream, Header: delivery.Header, Data: delivery.Data, Time: meta.Timestamp,
	}
	missed := meta.Sequence.Consumer > s.received+1
	// Going on would move the checkpoint, or an ack, past the missing one.
	if missed && (s.replaceable() || s.cumulative) {
		return errGap
	}
	s.received = meta.Sequence.Consumer
	reply := ack{subject: delivery.Reply, seq: msg.Sequence}
	if s.awaited != nil {
		s.awaited.add(msg, reply)
		if err := s.deliver(ctx, msg, nil, nil); err != nil || s.awaited.owed > 0 {
			return err
		}
		return s.release(ctx, nil)
	}

	var loss *store.Loss
	if msg.Sequence > s.at.seq && !missed {
		s.shrunk = s.shrunk || meta.NumPending+1 < s.pending
		if loss, err = s.lossBefore(ctx, msg, meta.NumPending); err != nil {
			return err
		}
	}
	before := s.at
	s.pass(msg)
	s.at.delivered = s.received
	if err := s.deliver(ctx, msg, loss, s.ackLater(reply)); err != nil {
		s.at = before // a stop saves the position once more
		return err
	}
	s.pending, s.caughtUp = meta.NumPending, meta.NumPending == 0 && !s.shrunk
	s.shrunk = s.shrunk && loss == nil
	return nil
}

// pass moves the position over a message, unless it is an earlier one that came again.
func (s *session) pass(msg *jetstream.RawStreamMsg) {
	if msg.Sequence > s.at.seq {
		s.at.moveTo(msg.Sequence, msg.Time)
		s.at.kept, s.at.lastRead = s.at.kept+1, msg.Time.Unix()
	}
}

// deliver hands over a message with the position.
func (s *session) deliver(ctx context.Context, msg *jetstream.RawStreamMsg, loss *store.Loss, committed func([]store.Message)) error {
	last := source.Delivery{Loss: loss, Checkpoint: s.at.String(), Committed: committed}
	if len(msg.Data) > frame.MaxFrame {
		last.Add(store.Message{}, frame.RejectStart(frame.ReasonHugeFrame, string(msg.Data[:1<<10])))
		return s.link.Deliver(ctx, last)
	}
	envelope := frame.Envelope{Carried: true, App: msg.Subject, SentAt: msg.Time.Unix(), ID: msg.Header.Get(jetstream.MsgIDHeader)}
	if envelope.ID == "" {
		envelope.ID = s.naming.id(msg)
	}
	if err := source.ReadFrame(ctx, s.link, s.reader, string(msg.Data), envelope, &last); err != nil {
		return err
	}
	return s.link.Deliver(ctx, last)
}
