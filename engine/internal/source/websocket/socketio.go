package websocket

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
)

var errNamespace = problem.New("The server has no such namespace",
	"The URL's path is the namespace. If Socket.IO itself is under a path, end that in /socket.io/.")

// version2Timeout is how long a server that may be version 2 gets to show it. Such
// a server connects a client unasked, and would do so a second time if it were asked.
const version2Timeout = time.Second

type socketIO struct {
	subscription
	namespace string // with its comma; empty for the main one
	session   recovery
	request   string // asks for the namespace
	requested atomic.Bool
	version2  bool
	pingEvery time.Duration // as the server wants it of a version 2 client
}

// splitNamespace reads a URL as Socket.IO's own client does: its path is the namespace.
func splitNamespace(u *url.URL) (namespace string) {
	const usual = "/socket.io"
	base, namespace, named := strings.Cut(u.Path, usual)
	if !named {
		base, namespace = "", u.Path
	}
	dial.SetPath(u, base+usual+"/")
	query := u.Query()
	query.Set("EIO", "4")
	query.Set("transport", "websocket")
	u.RawQuery = query.Encode()
	namespace = strings.TrimRight(namespace, "/")
	if namespace != "" {
		return strings.ReplaceAll(namespace, ",", "%2C") + "," // a comma ends it, and an account's name may have one
	}
	return ""
}

func openSocketIO(ctx context.Context, dialer *dial.Dialer, link source.Link) (source.Conversation, error) {
	s := &socketIO{}
	var err error
	s.connection, err = open(ctx, dialer, link, func(u *url.URL) { s.namespace = splitNamespace(u) })
	if err != nil {
		return nil, err
	}
	s.wrap = func(event string) string { return ioEvent + s.namespace + event }
	if s.recovers() {
		s.session = parseRecovery(link.Checkpoint())
	}
	s.request = ioConnect + s.namespace + s.session.addTo(s.login())
	return s, nil
}

// recovers is false if a cursor or a list brings what was missed.
func (s *socketIO) recovers() bool { return s.source.Fields.Cursor == "" && s.source.ListURL() == "" }

// login is the hello if that is an object, and else has the token.
func (s *socketIO) login() string {
	switch {
	case strings.HasPrefix(s.source.Hello, "{"):
		return s.fill(s.source.Hello, "")
	case s.source.Token != "":
		return s.fill(`{"token":{{token}}}`, "")
	}
	return ""
}

func (s *socketIO) Listen(ctx context.Context, acks *source.Acks) error {
	return s.listen(ctx, acks, s.handle)
}

func (s *socketIO) handle(ctx context.Context, text string, acks *source.Acks) error {
	p, _ := parsePacket(text)
	switch p.kind {
	case engineOpen:
		s.opened(ctx, p)
	case enginePing:
		return s.write(enginePong)
	case ioConnect:
		return s.connected(ctx, p)
	case ioRefused:
		return refusedBy(p)
	case engineClose, ioDisconnect:
		return dial.ErrClosed.With(text)
	case ioEvent, ioBinaryEvent:
		return s.receive(ctx, text, p, acks)
	case enginePong, engineNoop:
	default:
		return s.rejectFrame(ctx, text)
	}
	return nil
}

// connect asks for the namespace, once. It ignores a failure, which the next read reports.
func (s *socketIO) connect() {
	if !s.requested.Swap(true) {
		_ = s.write(s.request)
	}
}

func (s *socketIO) opened(ctx context.Context, p packet) {
	const shortest, usual = 100 * time.Millisecond, 25 * time.Second
	wanted := time.Duration(gjson.Get(p.data, "pingInterval").Int()) * time.Millisecond
	s.pingEvery = min(max(cmp.Or(wanted, usual), shortest), usual)
	if gjson.Get(p.data, "maxPayload").Exists() { // since version 4.5
		s.connect()
	} else {
		s.after(ctx, version2Timeout, s.connect)
	}
}

func (s *socketIO) connected(ctx context.Context, p packet) error {
	if p.data == "" && !s.version2 { // later versions name the socket
		s.version2 = true
		s.keepAlive(ctx, s.pingEvery, enginePing)
		if !s.requested.Swap(true) && s.namespace != "" {
			_ = s.write(ioConnect + s.namespace) // the next read reports a failure
		}
	}
	if s.isForeign(p) {
		return nil
	}
	if pid := gjson.Get(p.data, "pid").Str; pid != s.session.PID {
		begun := source.Delivery{Loss: s.session.begin(pid)}
		begun.Checkpoint = s.checkpoint()
		if err := s.link.Deliver(ctx, begun); err != nil {
			return err
		}
	}
	if s.confirm() && strings.HasPrefix(s.source.Hello, "[") {
		s.send(s.source.Hello, "")
	}
	return nil
}

// isForeign is true of the main namespace's packets, which version 2 sends to the clients of all.
func (s *socketIO) isForeign(p packet) bool {
	return s.version2 && p.namespace == "" && s.namespace != ""
}

func (s *socketIO) checkpoint() string {
	if !s.recovers() {
		return ""
	}
	return s.session.checkpoint()
}

func refusedBy(p packet) error {
	said := excerpt(cmp.Or(gjson.Get(p.data, "message").Str, gjson.Parse(p.data).Str, p.data))
	if said == "Invalid namespace" {
		return errNamespace
	}
	return dial.ErrLogin.With(said)
}

// readBuffers reads a packet's attachments. If one is unusable, it reads on, since the rest are no packets.
func (s *socketIO) readBuffers(p packet) (buffers []string, unusable *frame.Rejection, err error) {
	size := 0
	for range p.attachments {
		buffer, err := s.socket.Read()
		rejection, skipped := errors.AsType[*frame.Rejection](err)
		size += len(buffer)
		switch {
		case skipped:
			unusable = rejection
		case err != nil:
			return nil, nil, err
		case size > frame.MaxFrame:
			unusable = frame.RejectStart(frame.ReasonHugeFrame, p.data)
		case s.version2:
			buffers = append(buffers, strings.TrimPrefix(buffer, "\x04")) // Engine.IO's packet type
		default:
			buffers = append(buffers, buffer)
		}
	}
	return buffers, unusable, nil
}

func (s *socketIO) receive(ctx context.Context, text string, p packet, acks *source.Acks) error {
	buffers, unusable, err := s.readBuffers(p)
	if err != nil || s.isForeign(p) {
		return err
	}
	call, ok := p.event(buffers)
	if !ok {
		return s.rejectFrame(ctx, text)
	}
	var reply []byte
	var checkpoint string
	if p.id != "" { // such an event has no offset
		reply = []byte(ioAck + s.namespace + p.id + "[]")
	} else if rest, found := s.session.cutOffset(call.Arguments); found {
		call.Arguments, checkpoint = rest, s.checkpoint()
	}
	if s.source.Subject != "" && s.source.Subject != call.Name {
		return s.link.Deliver(ctx, source.Delivery{Checkpoint: checkpoint})
	}
	body, envelope := call.Frame()
	if len(buffers) == 1 && len(call.Arguments) == 1 && call.Arguments[0].Type == gjson.String {
		body = buffers[0] // as it is, since it may be compressed or in the source's encoding
	}
	return s.take(acks, reply, func(last source.Delivery) error {
		last.Checkpoint = checkpoint
		if unusable != nil {
			last.Rejections = append(last.Rejections, unusable)
			return s.link.Deliver(ctx, last)
		}
		_, err := s.deliver(ctx, body, envelope, last)
		return err
	})
}
