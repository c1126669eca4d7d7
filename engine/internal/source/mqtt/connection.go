package mqtt

import (
	"bufio"
	"context"
	"io"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	v5 "github.com/eclipse/paho.golang/packets"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

// connection is one connection to a session.
type connection struct {
	*session
	dialer    *dial.Dialer
	codec     codec
	reader    *bufio.Reader
	frames    *frame.Reader
	beat      time.Duration
	roundTrip time.Duration
	present   bool // the broker had the session
	burst     burst
	keptBurst burst // of QoS 1 alone, whose end steady QoS 0 traffic would hide

	arrived atomic.Int64 // messages
	kept    atomic.Int64 // those with QoS 1, of which a backlog consists
	waiting atomic.Bool  // for the start of a packet

	writing sync.Mutex
	stream  io.Writer
	ended   bool
}

// How long a broker must send nothing before its backlog counts as read. It is
// longer where a mistake would lose messages.
const (
	shortPause = 200 * time.Millisecond
	longPause  = time.Second
)

func (c *connection) write(packet []byte) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	if c.ended { // nothing may follow a DISCONNECT
		return nil
	}
	c.ended = slices.Equal(packet, disconnect)
	_, err := c.stream.Write(packet)
	return err
}

func (c *connection) Acknowledge(replies [][]byte) error { return c.write(slices.Concat(replies...)) }

func (c *connection) Goodbye() error {
	err := c.write(disconnect)
	if socket, ok := c.stream.(interface{ Goodbye() error }); ok && err == nil {
		return socket.Goodbye() // a broker may leave the WebSocket open
	}
	return err
}

func (c *connection) Listen(ctx context.Context, acks *source.Acks) error {
	ctx, stop := context.WithCancel(ctx)
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer stop()
	defer source.Every(c.beat, func() { _ = c.write(pingRequest) })()
	helpers.Go(func() { c.subscribe(ctx, acks) })
	leaveAfter := func(b *burst, count *atomic.Int64) {
		if b.large.Wait(ctx) && c.awaitQuiet(ctx, count, longPause, 0) {
			acks.Leave(errHeldBack)
		}
	}
	helpers.Go(func() { leaveAfter(&c.burst, &c.arrived) })
	helpers.Go(func() { leaveAfter(&c.keptBurst, &c.kept) })
	for {
		in, err := c.read()
		switch {
		case err != nil:
			return dial.ExplainEnd(err)
		case in.kind == v5.PUBLISH:
			err = c.receive(ctx, in, acks)
		case in.kind == v5.SUBACK && in.id == subscribeID:
			c.retained.expectResent()
			if refusal := c.granted(ctx, in.granted); refusal != nil {
				acks.Leave(refusal)
			}
		case in.kind == v5.UNSUBACK:
			err = c.unsubscribed(ctx)
		case in.kind == v5.DISCONNECT:
			return explain(in, errEnded)
		default:
			err = c.notePresence(ctx)
		}
		if err != nil {
			return err
		}
	}
}

func (c *connection) read() (incoming, error) {
	if c.reader.Buffered() == 0 {
		since := time.Now()
		c.waiting.Store(true)
		_, err := c.reader.Peek(1)
		c.waiting.Store(false)
		if err != nil {
			return incoming{}, err
		}
		pause := time.Since(since)
		c.burst.paused(pause)
		c.keptBurst.paused(pause)
	}
	return readPacket(c.reader, c.codec)
}

// subscribe first lets the backlog in. A retained message that overtook its own
// copy there would be new twice, and some brokers discard what waits under a
// filter when it is unsubscribed.
func (c *connection) subscribe(ctx context.Context, acks *source.Acks) {
	add, drop := c.changes()
	switch {
	case len(drop) > 0:
		if c.codec == (version3{}) && !wait.Sleep(ctx, c.untilRedelivery()) {
			return
		}
		if !c.awaitQuiet(ctx, &c.kept, longPause, 5) {
			return
		}
	case len(add) > 0 && c.present:
		if !c.awaitQuiet(ctx, &c.kept, shortPause, 5) {
			return
		}
	}
	var packets []byte
	if len(add) > 0 {
		packets = c.codec.subscribe(add, c.retained.tagged)
	}
	if len(drop) > 0 { // last, so that no message falls between an old filter and a new one
		packets = append(packets, c.codec.unsubscribe(drop)...)
	}
	if len(packets) > 0 {
		// Not during a goodbye, when the broker is quiet only because we take nothing.
		_ = acks.Take(func() error { return c.write(packets) }) // a failure also ends the read, which reports it
	}
}

// awaitQuiet waits until a count of messages stands still for a pause, though all that
// came before is committed. Each further round allows slack more messages, so
// that steady traffic ends the wait long before a backlog does.
func (c *connection) awaitQuiet(ctx context.Context, count *atomic.Int64, pause time.Duration, slack int64) bool {
	for allowed := int64(0); ; allowed += slack {
		before := count.Load()
		committed := wait.NewFlag()
		err := c.link.Deliver(ctx, source.Delivery{Committed: func([]store.Message) { committed.Raise() }})
		if err != nil || !committed.Wait(ctx) || !wait.Sleep(ctx, pause+2*c.roundTrip) {
			return false
		}
		if c.waiting.Load() && count.Load()-before <= allowed {
			return true
		}
	}
}

func (c *connection) receive(ctx context.Context, in incoming, acks *source.Acks) error {
	c.arrived.Add(1)
	if c.dialer.Trace != nil {
		c.dialer.Trace(false, in.topic+": "+in.payload)
	}
	// With 3.1.1, Mosquitto has too few messages in flight to hold any back.
	watched := c.codec == version5{} && !c.link.Trial() && !c.record.QoS0
	if watched {
		c.burst.add()
	}
	if in.id == 0 { // it never comes again, so it is stored during a goodbye too
		return c.deliver(ctx, in, source.Delivery{})
	}
	c.kept.Add(1)
	if watched {
		c.keptBurst.add()
	}
	taken := false
	err := acks.Take(func() error {
		taken = true
		last := source.Delivery{Committed: acks.OnCommit(puback(in.id))}
		if !watched {
			return c.deliver(ctx, in, last)
		}
		switch c.ids.check(in.id) {
		case gapOpen:
			acks.Leave(errHeldBack)
			return nil
		case gapLost:
			last.Loss = &store.Loss{Cause: lossDropped, From: c.complete, To: time.Now().Unix()}
			c.complete = last.Loss.To
		case noGap:
		}
		return c.deliver(ctx, in, last)
	})
	if !taken {
		return c.noteLeft(ctx)
	}
	return err
}

func (c *connection) deliver(ctx context.Context, in incoming, last source.Delivery) error {
	if !c.wants(in.topic) {
		return c.link.Deliver(ctx, last)
	}
	id, marks := c.retained.identify(ctx, in)
	envelope := frame.Envelope{Carried: true, App: in.topic, ID: id}
	if in.expiry != nil {
		envelope.ExpiresAt = time.Now().Unix() + int64(*in.expiry)
	}
	if in.cut {
		last.Add(store.Message{}, frame.RejectStart(frame.ReasonHugeFrame, in.payload))
	} else if err := source.ReadFrame(ctx, c.link, c.frames, in.payload, envelope, &last); err != nil {
		return err
	}
	// A live message with an id of its own needs no mark to be known again.
	usesID := slices.ContainsFunc(last.Messages, func(m store.Message) bool { return strings.HasPrefix(m.MsgID, id) })
	if len(marks) == 0 || !in.retained && !usesID && len(last.Rejections) == 0 && in.payload != "" {
		return c.link.Deliver(ctx, last)
	}
	for _, m := range marks { // a delivery holds one, and the first must be in the message's commit
		if err := c.link.Deliver(ctx, c.retained.remember(m, last)); err != nil {
			return err
		}
		last = source.Delivery{}
	}
	return nil
}
