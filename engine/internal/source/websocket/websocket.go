// Package websocket is the source for a backend of one's own: with plain frames, Socket.IO or STOMP.
package websocket

import (
	"context"
	"errors"
	"net/url"
	"time"

	"github.com/tidwall/gjson"
	"golang.org/x/sync/errgroup"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

type backend struct{ dialer *dial.Dialer }

// New returns the source.
func New(d *dial.Dialer) source.Source { return backend{d} }

// A connection that has lasted this long was not refused.
const provenAfter = 10 * time.Second

// refusal reads close code 1008 as a backend's answer to the hello.
func refusal(err error) error {
	if errors.Is(err, dial.ErrPolicy) {
		return dial.ErrLogin.With(dial.Explain(err).Detail)
	}
	return err
}

func (b backend) Run(ctx context.Context, link source.Link) error {
	switch b.dialer.Source.Protocol {
	case config.SocketIO:
		return source.Converse(ctx, link, func(ctx context.Context) (source.Conversation, error) { return openSocketIO(ctx, b.dialer, link) })
	case config.STOMP:
		return source.Converse(ctx, link, func(ctx context.Context) (source.Conversation, error) { return openSTOMP(ctx, b.dialer, link) })
	}
	return b.runPlain(ctx, link)
}

func (b backend) runPlain(ctx context.Context, link source.Link) error {
	group, ctx := errgroup.WithContext(ctx)
	d, err := open(ctx, b.dialer, link, func(*url.URL) {})
	if err != nil {
		return err
	}
	socket := d.socket
	defer socket.Close()
	d.send(d.source.Hello, "")
	defer d.keepPinging()()
	link.Connected(nil)

	var delivery source.Delivery
	if b.dialer.Source.Ack {
		acks := source.NewOutbox[string]()
		delivery.Committed = func(messages []store.Message) {
			for i := range messages {
				entry := ackEntry(messages[i].Key)
				acks.Put(entry, len(entry))
			}
		}
		group.Go(func() error { return writeAcks(ctx, socket, acks) })
	}
	group.Go(func() error {
		began, worked := time.Now(), false
		for {
			text, err := source.NextFrame(ctx, link, socket)
			if err != nil && !worked && time.Since(began) < provenAfter {
				return refusal(err)
			}
			if err != nil {
				return err
			}
			usable, err := d.deliver(ctx, text, frame.Envelope{}, delivery, nil)
			if err != nil {
				return err
			}
			worked = worked || usable
		}
	})
	return group.Wait()
}

func ackEntry(key store.Key) string {
	entry := make([]byte, 0, 128)
	entry = gjson.AppendJSONString(append(entry, `{"appname":`...), key.App)
	entry = gjson.AppendJSONString(append(entry, `,"uid":`...), key.UID)
	entry = gjson.AppendJSONString(append(entry, `,"msgid":`...), key.MsgID)
	return string(append(entry, '}'))
}

func writeAcks(ctx context.Context, socket *dial.Socket, acks *source.Outbox[string]) error {
	// Below the default read limit of common WebSocket servers, 32 KiB.
	const frameBytes = 12 << 10
	var text []byte
	err := acks.Drain(ctx, func(entries []string) error {
		for len(entries) > 0 {
			text = append(text[:0], `{"type":"ack","messages":[`...)
			for len(entries) > 0 && len(text) < frameBytes {
				text = append(append(text, entries[0]...), ',')
				entries = entries[1:]
			}
			if err := socket.Write(append(text[:len(text)-1], "]}"...)); err != nil {
				return err
			}
		}
		return nil
	})
	if errors.Is(err, dial.ErrNotReading) {
		return err
	}
	return nil // the backend has gone, but the reader may still have frames to take in
}
