package websocket

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/source"
)

// The protocol confirms no subscription. So a ping follows it, whose pong shows that
// the server has read it, and the server then gets a moment to object.
const (
	objectionTimeout = 300 * time.Millisecond
	pongTimeout      = 5 * time.Second
)

var (
	// The close codes for a refused login, and for a request that the server cannot take.
	closedForLogin   = regexp.MustCompile(`close 440[13]\b`)
	closedForRequest = regexp.MustCompile(`close 4(400|406|500)\b`)
	// operation matches the start of a whole document, as against a bare field.
	operation = regexp.MustCompile(`^(#|(subscription|query|mutation|fragment)\b)`)
)

// graphQL speaks graphql-transport-ws, the protocol of the graphql-ws library.
type graphQL struct{ subscription }

func openGraphQL(ctx context.Context, dialer *dial.Dialer, link source.Link) (source.Conversation, error) {
	offer(dialer, "graphql-transport-ws")
	d, err := open(ctx, dialer, link, func(*url.URL) {})
	if err != nil {
		return nil, err
	}
	g := &graphQL{subscription{connection: d}}
	return g, g.write(`{"type":"connection_init","payload":` + g.login() + "}")
}

// login is the hello, or else has the token where servers usually look for it.
func (g *graphQL) login() string {
	if g.source.Hello != "" || g.source.Token == "" {
		return cmp.Or(g.fill(g.source.Hello, ""), "{}")
	}
	return g.fill(`{"token":{{token}},"Authorization":"Bearer {{token}}","headers":{"Authorization":"Bearer {{token}}"}}`, "")
}

func (g *graphQL) query() string {
	query := strings.TrimSpace(g.source.Subject)
	switch {
	case operation.MatchString(query):
		return query
	case strings.HasPrefix(query, "{"):
		return "subscription " + query
	}
	return "subscription { " + query + " }"
}

func (g *graphQL) Listen(ctx context.Context, acks *source.Acks) error {
	err := g.listen(ctx, acks, g.handle)
	if !errors.Is(err, dial.ErrClosed) {
		return err
	}
	switch said := dial.Explain(err).Detail; {
	case closedForLogin.MatchString(said):
		return dial.ErrLogin.With(said)
	case closedForRequest.MatchString(said):
		return errRefused.With(said)
	}
	return err
}

func (g *graphQL) handle(ctx context.Context, text string, acks *source.Acks) error {
	if !json.Valid([]byte(text)) {
		return g.rejectFrame(ctx, text)
	}
	payload := gjson.Get(text, "payload")
	switch gjson.Get(text, "type").Str {
	case "connection_ack":
		g.after(ctx, pongTimeout, func() { g.confirm() })
		subscribe := `{"id":"1","type":"subscribe","payload":{"query":` + quote(g.query()) + "}}"
		return cmp.Or(g.write(subscribe), g.write(`{"type":"ping"}`))
	case "ping":
		return g.write(`{"type":"pong"}`)
	case "pong":
		if !g.subscribed.Load() {
			g.after(ctx, objectionTimeout, func() { g.confirm() })
		}
		return nil
	case "next":
		return g.receive(ctx, payload, acks)
	case "error":
		return errRefused.With(errorMessages(payload))
	case "complete":
		return errEnded.With("complete")
	}
	return g.rejectFrame(ctx, text)
}

func errorMessages(list gjson.Result) string {
	var messages []string
	for _, item := range list.Array() {
		messages = append(messages, cmp.Or(item.Get("message").Str, item.Raw))
	}
	return excerpt(strings.Join(messages, "; "))
}

func (g *graphQL) receive(ctx context.Context, result gjson.Result, acks *source.Acks) error {
	var call frame.Call
	for name, value := range result.Get("data").ForEach {
		if value.Type != gjson.Null {
			call.Name = name.Str
			call.Arguments = append(call.Arguments, value)
		}
	}
	failures := errorMessages(result.Get("errors"))
	if failures != "" && !result.Get("data").Exists() { // the subscription has not begun
		return errRefused.With(failures)
	}
	g.confirm()
	switch {
	case len(call.Arguments) > 0:
		return g.takeCall(ctx, acks, call, nil)
	case failures != "":
		return source.Reject(ctx, g.link, frame.RejectStart(frame.ReasonServerError, failures))
	}
	return nil
}
