package websocket

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
)

var (
	errHubHello     = problem.New("The hello is not a call", "Write the hub's method and its arguments as an array, as in hello = '[\"Join\",\"lab\"]'.")
	errHubHandshake = problem.New("The hub refused the handshake", "Enable SignalR's JSON protocol on the server. MessagePack is not spoken.").Refusal()
)

// The types of record in SignalR's hub protocol.
const (
	hubInvocation = 1
	hubCompletion = 3
	hubPing       = 6
	hubClose      = 7
)

const (
	recordEnd = "\x1e"
	// A hub drops a client that has been silent for twice this.
	hubPingEvery = 15 * time.Second
	helloID      = "hello"
)

// signalR speaks ASP.NET Core's JSON hub protocol.
type signalR struct {
	subscription
	greeted bool   // the handshake has been answered
	pending string // the start of a record that is cut across frames
}

func openSignalR(ctx context.Context, dialer *dial.Dialer, link source.Link) (source.Conversation, error) {
	d, err := connectToHub(ctx, dialer, link)
	if err != nil {
		return nil, err
	}
	d.wrap = func(call string) string { return invocation(call, "") }
	s := &signalR{subscription: subscription{connection: d}}
	return s, s.write(`{"protocol":"json","version":1}` + recordEnd)
}

// invocation makes a record of a method and its arguments. Other text is a record already.
func invocation(call, id string) string {
	parts := gjson.Parse(call)
	if !parts.IsArray() {
		return strings.TrimSuffix(call, recordEnd) + recordEnd
	}
	var arguments []string
	for i, part := range parts.Array() {
		if i > 0 {
			arguments = append(arguments, part.Raw)
		}
	}
	record := `{"type":1,"target":` + quote(parts.Get("0").Str) + `,"arguments":[` + strings.Join(arguments, ",") + "]"
	if id != "" {
		record += `,"invocationId":` + quote(id)
	}
	return record + "}" + recordEnd
}

func (s *signalR) Listen(ctx context.Context, acks *source.Acks) error {
	return s.listen(ctx, acks, s.handleFrame)
}

func (s *signalR) handleFrame(ctx context.Context, text string, acks *source.Acks) error {
	text, s.pending = s.pending+text, ""
	for {
		record, rest, whole := strings.Cut(text, recordEnd)
		if !whole {
			break
		}
		if err := s.handle(ctx, record, acks); err != nil {
			return err
		}
		text = rest
	}
	switch {
	case len(text) > frame.MaxFrame:
		return source.Reject(ctx, s.link, frame.RejectStart(frame.ReasonHugeFrame, text))
	case text != "" && !s.greeted && (text[0] != '{' || json.Valid([]byte(text))): // this is no hub
		return s.rejectFrame(ctx, text)
	}
	s.pending = text
	return nil
}

func (s *signalR) handle(ctx context.Context, text string, acks *source.Acks) error {
	if !json.Valid([]byte(text)) {
		return s.rejectFrame(ctx, text)
	}
	record := gjson.Parse(text)
	switch kind := record.Get("type").Int(); {
	case kind == 0 && !s.greeted:
		return s.join(ctx, record.Get("error").Str)
	case kind == hubInvocation:
		return s.receive(ctx, record, acks)
	case kind == hubCompletion && record.Get("error").Str != "":
		return errRefused.With(excerpt(record.Get("error").Str))
	case kind == hubCompletion:
		s.confirm()
	case kind == hubClose:
		return hubClosed(record)
	case kind != hubPing:
		return s.rejectFrame(ctx, text)
	}
	return nil
}

// join takes the answer to the handshake, and makes the hello's call.
func (s *signalR) join(ctx context.Context, refusal string) error {
	if refusal != "" {
		return errHubHandshake.With(excerpt(refusal))
	}
	s.greeted = true
	s.keepAlive(ctx, min(hubPingEvery, s.source.HeartbeatEvery()), `{"type":6}`+recordEnd)
	hello := s.fill(s.source.Hello, "")
	switch {
	case hello == "", gjson.Get(hello, "protocol").Exists(): // a plain source's hello is the handshake
		s.confirm()
		return nil
	case !json.Valid([]byte(hello)), !gjson.Parse(hello).IsArray(), gjson.Get(hello, "0").Str == "":
		return errHubHello
	}
	return s.write(invocation(hello, helloID))
}

func hubClosed(record gjson.Result) error {
	said := excerpt(record.Get("error").Str)
	if said != "" && !record.Get("allowReconnect").Bool() {
		return errRefused.With(said)
	}
	return dial.ErrClosed.With(said)
}

func (s *signalR) receive(ctx context.Context, record gjson.Result, acks *source.Acks) error {
	call := frame.Call{Name: record.Get("target").Str, Arguments: record.Get("arguments").Array()}
	if s.source.Subject != "" && !strings.EqualFold(s.source.Subject, call.Name) { // as SignalR's own clients compare
		return nil
	}
	var reply []byte
	if id := record.Get("invocationId").Str; id != "" { // the hub waits for a result
		reply = []byte(`{"type":3,"invocationId":` + quote(id) + `,"result":true}` + recordEnd)
	}
	return s.takeCall(ctx, acks, call, reply)
}
