package websocket

import (
	"cmp"
	"context"
	"encoding/json"
	"net/url"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/source"
)

// actionCable subscribes to one channel of a Rails server.
type actionCable struct {
	subscription
	identifier string // a JSON object, which each command has as a string
}

func openActionCable(ctx context.Context, dialer *dial.Dialer, link source.Link) (source.Conversation, error) {
	offer(dialer, "actioncable-v1-json")
	d, err := open(ctx, dialer, link, func(*url.URL) {})
	if err != nil {
		return nil, err
	}
	c := &actionCable{subscription: subscription{connection: d}, identifier: strings.TrimSpace(d.source.Subject)}
	if !strings.HasPrefix(c.identifier, "{") {
		c.identifier = `{"channel":` + quote(c.identifier) + "}"
	}
	d.wrap = func(action string) string {
		return `{"command":"message","identifier":` + quote(c.identifier) + `,"data":` + quote(action) + "}"
	}
	return c, nil
}

func (c *actionCable) Listen(ctx context.Context, acks *source.Acks) error {
	return c.listen(ctx, acks, c.handle)
}

func (c *actionCable) handle(ctx context.Context, text string, acks *source.Acks) error {
	if !json.Valid([]byte(text)) {
		return c.rejectFrame(ctx, text)
	}
	f := gjson.Parse(text)
	switch f.Get("type").Str {
	case "ping":
		return nil
	case "welcome":
		return c.write(`{"command":"subscribe","identifier":` + quote(c.identifier) + "}")
	case "confirm_subscription":
		if c.confirm() {
			c.send(c.source.Hello, "")
		}
		return nil
	case "reject_subscription":
		return errRefused.With(excerpt("reject_subscription " + c.identifier))
	case "disconnect":
		return cableClosed(f)
	}
	message := f.Get("message")
	if !message.Exists() {
		return c.rejectFrame(ctx, text)
	}
	return c.takeCall(ctx, acks, frame.Call{Name: gjson.Get(c.identifier, "channel").Str, Arguments: []gjson.Result{message}}, nil)
}

func cableClosed(disconnect gjson.Result) error {
	switch reason := excerpt(cmp.Or(disconnect.Get("reason").Str, "disconnect")); reason {
	case "unauthorized":
		return dial.ErrLogin.With(reason)
	case "server_restart":
		return dial.ErrClosed.With(reason)
	default:
		return errEnded.With(reason)
	}
}
