package websocket

import (
	"cmp"
	"context"
	"net/url"
	"strings"
	"sync"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/source"
)

// connection is a WebSocket with what the config adds to every protocol: rules, a ping and a cursor.
type connection struct {
	source config.Source
	link   source.Link
	socket *dial.Socket
	reader *frame.Reader
	// wrap puts a frame of the config's into the protocol's own.
	wrap func(string) string

	mu      sync.Mutex
	values  frame.Placeholders
	refusal error // a rule has found one
}

// open connects with the placeholders of the URL filled in. adapt may change that URL.
func open(ctx context.Context, dialer *dial.Dialer, link source.Link, adapt func(*url.URL)) (*connection, error) {
	s := dialer.Source
	if checkpoint := link.Checkpoint(); !strings.HasPrefix(checkpoint, recoveryPrefix) {
		dialer.Values.Cursor = checkpoint
	}
	d := &connection{
		source: s, link: link, reader: frame.NewReader(s), wrap: func(text string) string { return text },
		values: dialer.Values,
	}
	d.reader.Matched = d.matched
	target := dialer.URL()
	adapt(target)
	var err error
	d.socket, err = dialer.Socket(ctx, target)
	return d, err
}

// offer sets a protocol's subprotocols, unless the config names others.
func offer(dialer *dial.Dialer, subprotocols ...string) {
	if len(dialer.Source.Subprotocols) == 0 {
		dialer.Source.Subprotocols = subprotocols
	}
}

func (d *connection) fill(template, answered string) string {
	d.mu.Lock()
	values := d.values
	d.mu.Unlock()
	values.Frame = answered
	return values.Text(template)
}

// send ignores a failure, which the next read reports.
func (d *connection) send(template, answered string) {
	if template != "" {
		_ = d.socket.Write([]byte(d.wrap(d.fill(template, answered))))
	}
}

func (d *connection) matched(rule config.Rule, text string) {
	if rule.Refused {
		d.refusal = dial.ErrLogin.With(excerpt(text))
	}
	d.send(rule.Send, text)
}

// keepPinging sends the config's ping, if it has one, until stop is called.
func (d *connection) keepPinging() (stop func()) {
	if d.source.Ping == "" {
		return func() {}
	}
	return source.Every(d.source.HeartbeatEvery(), func() { d.send(d.source.Ping, "") })
}

// deliver adds a frame's messages to last, and saves their cursor in the same
// commit. usable is false if the frame gave only rejections.
func (d *connection) deliver(ctx context.Context, text string, envelope frame.Envelope, last source.Delivery) (usable bool, err error) {
	if err := source.ReadFrame(ctx, d.link, d.reader, text, envelope, &last); err != nil {
		return false, err
	}
	for i := len(last.Messages) - 1; i >= 0 && last.Checkpoint == ""; i-- {
		last.Checkpoint = d.reader.Cursor(&last.Messages[i])
	}
	if last.Checkpoint != "" && d.source.Fields.Cursor != "" {
		d.mu.Lock()
		d.values.Cursor = last.Checkpoint
		d.mu.Unlock()
	}
	usable = len(last.Rejections) == 0 || len(last.Messages) > 0
	return usable, cmp.Or(d.link.Deliver(ctx, last), d.refusal)
}

// take calls deliver for a protocol's message. reply is its acknowledgement, or nil
// if it wants none. Such a message never comes again, so it is stored during a
// goodbye too, unless its cursor would pass over one that was left to the server.
func (d *connection) take(acks *source.Acks, reply []byte, deliver func(last source.Delivery) error) error {
	var last source.Delivery
	if reply != nil {
		last.Committed = acks.OnCommit(reply)
	} else if d.source.Fields.Cursor == "" {
		return deliver(last)
	}
	return acks.Take(func() error { return deliver(last) })
}

// Goodbye sends a WebSocket close frame.
func (d *connection) Goodbye() error { return d.socket.Goodbye() }

// Acknowledge is for the protocols, whose acknowledgements are a frame each.
func (d *connection) Acknowledge(replies [][]byte) error {
	for _, reply := range replies {
		if err := d.socket.Write(reply); err != nil {
			return err
		}
	}
	return nil
}
