// Package websocket is the source for a backend of one's own: with plain frames, or a protocol on top of them.
package websocket

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

// protocols opens a conversation for each value of the key protocol.
var protocols = map[string]func(context.Context, *dial.Dialer, source.Link) (source.Conversation, error){
	"":                 openPlain,
	config.SocketIO:    openSocketIO,
	config.STOMP:       openSTOMP,
	config.SignalR:     openSignalR,
	config.ActionCable: openActionCable,
	config.GraphQL:     openGraphQL,
}

type backend struct{ dialer *dial.Dialer }

// New returns the source.
func New(d *dial.Dialer) source.Source { return backend{d} }

// A connection that has lasted this long was not refused.
const loginAcceptedAfter = 10 * time.Second

// refusal reads close code 1008 as a backend's answer to the hello.
func refusal(err error) error {
	if errors.Is(err, dial.ErrPolicy) {
		return dial.ErrLogin.With(dial.Explain(err).Detail)
	}
	return err
}

func (b backend) Run(ctx context.Context, link source.Link) error {
	return source.Converse(ctx, link, func(ctx context.Context) (source.Conversation, error) {
		return protocols[b.dialer.Source.Protocol](ctx, b.dialer, link) // the config has checked it
	})
}

// plain is a connection whose frames are the backend's own.
type plain struct {
	*connection
	batched *batcher
}

func openPlain(ctx context.Context, dialer *dial.Dialer, link source.Link) (source.Conversation, error) {
	batched := &batcher{Link: link}
	d, err := open(ctx, dialer, batched, func(*url.URL) {})
	return &plain{d, batched}, err
}

func (p *plain) Listen(ctx context.Context, acks *source.Acks) error {
	defer p.socket.Close()
	p.send(p.source.Hello, "")
	defer p.keepPinging()()
	p.link.Connected(nil)
	if p.source.Ack {
		p.batched.acks = acks
	}
	p.socket.BeforeWaiting(func() error { return p.batched.flush(ctx) })
	err := p.readPlain(ctx)
	return cmp.Or(p.batched.flush(ctx), err)
}

func (d *connection) readPlain(ctx context.Context) error {
	began := time.Now()
	worked := false
	room := make([]store.Message, 0, 1) // used again, since the batcher copies
	for {
		text, err := source.NextFrame(ctx, d.link, d.socket)
		if err != nil && !worked && time.Since(began) < loginAcceptedAfter {
			return refusal(err)
		}
		if err != nil {
			return err
		}
		usable, err := d.deliver(ctx, text, frame.Envelope{}, source.Delivery{Messages: room})
		if err != nil {
			return err
		}
		worked = worked || usable
	}
}

// Below half the default read limit of common WebSocket servers, 32 KiB.
const ackFrameBytes = 12 << 10

// queueAcks puts in runs of entries that each fit a frame. Every entry ends in a comma.
func queueAcks(acks *source.Acks, messages []store.Message) {
	const usualEntry = 96
	for len(messages) > 0 {
		run := make([]byte, 0, min(len(messages)*usualEntry, ackFrameBytes+usualEntry))
		for len(messages) > 0 && len(run) < ackFrameBytes {
			run = appendAck(run, messages[0].Key)
			messages = messages[1:]
		}
		acks.Put(run)
	}
}

func appendAck(run []byte, key store.Key) []byte {
	run = gjson.AppendJSONString(append(run, `{"appname":`...), key.App)
	run = gjson.AppendJSONString(append(run, `,"uid":`...), key.UID)
	run = gjson.AppendJSONString(append(run, `,"msgid":`...), key.MsgID)
	return append(run, "},"...)
}

// Acknowledge joins as many runs as fit a frame.
func (p *plain) Acknowledge(runs [][]byte) error {
	var text []byte
	for len(runs) > 0 {
		text = append(append(text[:0], `{"type":"ack","messages":[`...), runs[0]...)
		runs = runs[1:]
		for len(runs) > 0 && len(text)+len(runs[0]) <= ackFrameBytes {
			text = append(text, runs[0]...)
			runs = runs[1:]
		}
		if err := p.socket.Write(append(text[:len(text)-1], "]}"...)); err != nil {
			return err
		}
	}
	return nil
}
